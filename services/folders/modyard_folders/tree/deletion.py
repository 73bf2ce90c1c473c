"""Deleting items. It is permanent, and deletes either the whole subtree or nothing."""

from uuid import UUID

from sqlalchemy import delete, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden
from modyard_folders.files.contents import UNUSED
from modyard_folders.files.versions import find_newest_version
from modyard_folders.permissions.conditions import has_right_on_subtree
from modyard_folders.permissions.policy import ItemAccess
from modyard_folders.permissions.rights import Requester, Right
from modyard_folders.tables import Content, Item, Version
from modyard_folders.tree.subtree import subtree


async def delete_item(transaction: Transaction, requester: Requester, access: ItemAccess) -> None:
    if access.parent is None and not access.owned:
        raise Forbidden("owners_only", "Only its owner can delete a root folder. Delete what is in it instead.")
    if not await has_right_on_subtree(transaction, requester, access, Right.DELETE):
        detail = f"This {access.item.kind} holds something that you may not delete, so nothing was deleted."
        raise Forbidden("contents_protected", f"{detail} Ask one of its admins.")
    await delete_subtree(transaction, access.item.id)
    if access.parent and access.item.kind == "version" and access.parent.item.live_id == access.item.id:
        file = access.parent.item
        file.live_id, file.live_is_chosen = await find_newest_version(transaction, file.id), False
        if file.live_id is None:
            raise Conflict("last_version", "A file keeps at least one version. Delete the file instead.")


async def delete_subtree(transaction: Transaction, item_id: UUID) -> None:
    """Delete an item and its descendants, and schedule the deletion of the bytes that nothing else uses.

    The caller should wake `delete_unused_contents` after the commit.
    """
    used = select(Version.content_id).where(Version.id.in_(select(subtree(item_id).c.id)))
    released = (await transaction.scalars(used.distinct())).all()
    await transaction.execute(delete(Item).where(Item.id == item_id))  # The foreign keys cascade to the descendants.
    for first in range(0, len(released), 5000):  # The number of parameters in a statement is limited.
        due = update(Content).where(Content.id.in_(released[first : first + 5000]), UNUSED).values(due_at=now())
        await transaction.execute(due.execution_options(synchronize_session=False))
