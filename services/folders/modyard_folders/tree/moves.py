"""Renaming and moving."""

from uuid import UUID

from sqlalchemy import case, func, select, update

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, Invalid
from modyard_folders.permissions.policy import ItemAccess, authorize_item, has_right_on_subtree
from modyard_folders.permissions.rights import Right, SignedInRequester
from modyard_folders.tables import Item
from modyard_folders.tree.limits import require_capacity, require_depth
from modyard_folders.tree.names import fold_name, require_free_name
from modyard_folders.tree.subtree import subtree


async def move_or_rename(
    transaction: Transaction, member: SignedInRequester, place: ItemAccess, name: str | None, parent_id: UUID | None
) -> None:
    """Both at once, so that an item can go to a folder in which its old name is taken."""
    item = place.item
    if name is None and parent_id is None:
        return
    if item.parent_id is None:
        raise Invalid("root_fixed", "A root folder bears its owner's name and stays where it is. Copy it instead.")
    if name is not None:
        place.require(Right.WRITE)
    name, parent_id = name or item.name, parent_id or item.parent_id
    if parent_id != item.parent_id:
        place.require(Right.DELETE)
        destination = await authorize_item(transaction, member, parent_id, "folder", Right.WRITE)
        await _check_rights(transaction, member, place, destination)
        await _carry(transaction, item, destination)
    await require_free_name(transaction, member, parent_id, item.kind, name, but_for=item.id)
    item.parent_id, item.name, item.key = parent_id, name, fold_name(name)


async def _check_rights(
    transaction: Transaction, member: SignedInRequester, place: ItemAccess, destination: ItemAccess
) -> None:
    item = place.item
    if any(above.item.id == item.id for above in destination.upward()):
        detail = "A folder cannot be moved into itself, or into a folder below it. Choose another."
        raise Invalid("move_into_itself", detail, field="parent")
    if not await has_right_on_subtree(transaction, member, place, Right.DELETE):
        detail = f"This {item.kind} holds something that you may not delete, so you may not move it. Copy it instead."
        raise Forbidden("contents_protected", detail)
    if destination.item.owner_id != item.owner_id:
        # The other root's owner becomes admin of it all, which only an admin of it all could have granted.
        if not await has_right_on_subtree(transaction, member, place, Right.ADMIN):
            detail = f"Moving to another root needs admin on the {item.kind} and on all in it. Copy it instead."
            raise Forbidden("move_changes_owner", detail)
    elif item.inherits and not place.may(destination.rights):
        detail = f"There you would have privileges on this {item.kind} that you lack here. Copy it instead."
        raise Forbidden("move_gains_rights", detail)


async def _carry(transaction: Transaction, item: Item, destination: ItemAccess) -> None:
    below = subtree(item.id)
    levels = case((Item.kind == "folder", below.c.level + 1), else_=0)
    measuring = select(func.count(), func.max(levels)).join_from(Item, below, below.c.id == Item.id)
    count, height = (await transaction.execute(measuring)).one()
    require_depth(destination.depth + height)
    if (owner_id := destination.item.owner_id) != item.owner_id:
        await require_capacity(transaction, owner_id, count)
        handing_over = update(Item).where(Item.id.in_(select(subtree(item.id).c.id))).values(owner_id=owner_id)
        await transaction.execute(handing_over.execution_options(synchronize_session=False))
        item.owner_id = owner_id
