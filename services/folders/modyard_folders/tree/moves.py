"""Renaming and moving items."""

from uuid import UUID

from sqlalchemy import case, func, select, update

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, Invalid
from modyard_folders.permissions.conditions import has_right_on_subtree
from modyard_folders.permissions.policy import ItemAccess, authorize_item
from modyard_folders.permissions.rights import Right, SignedInRequester
from modyard_folders.public.exposure import record_addition
from modyard_folders.tables import Item
from modyard_folders.tree.limits import require_capacity, require_depth
from modyard_folders.tree.names import fold_name, require_free_name
from modyard_folders.tree.subtree import subtree


async def move_or_rename(
    transaction: Transaction, requester: SignedInRequester, access: ItemAccess, name: str | None, parent_id: UUID | None
) -> None:
    """Do both in one step, so that an item can move to a folder in which its old name is taken."""
    item = access.item
    if name is None and parent_id is None:
        return
    if item.parent_id is None:
        raise Invalid("root_fixed", "A root folder cannot be renamed or moved. Copy it instead.")
    if name is not None:
        access.require(Right.WRITE)
    name, parent_id = name or item.name, parent_id or item.parent_id
    destination = None
    if parent_id != item.parent_id:
        access.require(Right.DELETE)
        destination = await authorize_item(transaction, requester, parent_id, "folder", Right.WRITE)
        await _check_move_rights(transaction, requester, access, destination)
        await _prepare_move(transaction, item, destination)
    await require_free_name(transaction, requester, parent_id, item.kind, name, ignore_id=item.id)
    item.parent_id, item.name, item.key = parent_id, name, fold_name(name)
    if destination:
        await record_addition(transaction, requester, destination, item.id, "moved", shared_before=access.shared)


async def _check_move_rights(
    transaction: Transaction, requester: SignedInRequester, access: ItemAccess, destination: ItemAccess
) -> None:
    item = access.item
    if any(ancestor.item.id == item.id for ancestor in destination.self_and_ancestors()):
        detail = "A folder cannot be moved into itself, or into a folder below it. Choose another."
        raise Invalid("move_into_itself", detail, field="parent")
    if not await has_right_on_subtree(transaction, requester, access, Right.DELETE):
        detail = f"This {item.kind} holds something that you may not delete, so you may not move it. Copy it instead."
        raise Forbidden("contents_protected", detail)
    if destination.item.owner_id != item.owner_id:
        # The other root's owner becomes admin of the whole subtree, and only an admin of the whole subtree could grant
        # that.
        if not await has_right_on_subtree(transaction, requester, access, Right.ADMIN):
            detail = f"Moving to another root needs admin on the {item.kind} and on everything in it. Copy it instead."
            raise Forbidden("move_changes_owner", detail)
    elif item.inherits and not access.can(destination.rights):
        detail = f"This move would give you more privileges on the {item.kind}. Copy it instead."
        raise Forbidden("move_gains_rights", detail)


async def _prepare_move(transaction: Transaction, item: Item, destination: ItemAccess) -> None:
    """Check the destination's limits. If it is under another root, give the subtree to that root's owner."""
    descendants = subtree(item.id)
    levels = case((Item.kind == "folder", descendants.c.level + 1), else_=0)
    size_query = select(func.count(), func.max(levels)).join_from(Item, descendants, descendants.c.id == Item.id)
    count, height = (await transaction.execute(size_query)).one()
    require_depth(destination.depth + height)
    if (owner_id := destination.item.owner_id) != item.owner_id:
        await require_capacity(transaction, destination, count)
        change_owner = update(Item).where(Item.id.in_(select(subtree(item.id).c.id))).values(owner_id=owner_id)
        await transaction.execute(change_owner.execution_options(synchronize_session=False))
        item.owner_id = owner_id
