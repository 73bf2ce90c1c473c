"""Admins remove items from public view. Nothing is deleted, and those who have private access keep it."""

from uuid import UUID

from sqlalchemy import Select, Uuid, delete, insert, literal, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import NotFound
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_folders.permissions.conditions import public_items
from modyard_folders.permissions.policy import ItemAccess, NoSuchItem, authorize_item, authorize_version, load_access
from modyard_folders.permissions.rights import MODERATOR, Right, SignedInRequester
from modyard_folders.public.exposure import public_name
from modyard_folders.schemas import page_path
from modyard_folders.tables import BlockedHash, BlockedItem, Content, Item, ItemKind, Report, Takedown, Version
from modyard_folders.tree.deletion import delete_item
from modyard_folders.tree.subtree import subtree


async def take_down(transaction: Transaction, admin: Identity, item_id: UUID, reason: str) -> None:
    """Block the item, all that is shared below it, and their bytes wherever they turn up."""
    access = await _load_shared_item(transaction, item_id)
    name = public_name(access)
    await transaction.merge(Takedown(item_id=item_id, name=name, reason=reason, admin=admin.username, created_at=now()))
    await transaction.merge(BlockedItem(item_id=item_id, takedown_id=item_id))
    await transaction.flush()
    takedown_id = literal(item_id, Uuid)
    # Taking an item down again adds to what is blocked, because files that were deleted meanwhile must stay blocked.
    known_items = select(BlockedItem.item_id).where(BlockedItem.takedown_id == item_id)
    items = select(Item.id, takedown_id).where(Item.id.in_(_shared_below(item_id)), Item.id.not_in(known_items))
    await transaction.execute(insert(BlockedItem).from_select(["item_id", "takedown_id"], items))
    known_hashes = select(BlockedHash.sha256).where(BlockedHash.takedown_id == item_id)
    hashes = select(Content.sha256, takedown_id).join(Version).where(Version.id.in_(known_items), Content.size > 0)
    new_hashes = hashes.where(Content.sha256.not_in(known_hashes)).distinct()
    await transaction.execute(insert(BlockedHash).from_select(["sha256", "takedown_id"], new_hashes))
    open_reports = update(Report).where(Report.item_id.in_(known_items), Report.resolved_at.is_(None))
    await transaction.execute(open_reports.values(resolved_at=now(), resolved_by=admin.username, note="Taken down."))
    transaction.emit(ActionTaken.by(admin, "shared-file.taken-down", name, f"{page_path(access.item)}\n{reason}"))


async def lift_takedown(transaction: Transaction, admin: Identity, item_id: UUID) -> None:
    name = await transaction.scalar(delete(Takedown).where(Takedown.item_id == item_id).returning(Takedown.name))
    if name is None:
        raise NotFound("takedown_not_found", "There is no takedown of this item. It may have been reinstated already.")
    transaction.emit(ActionTaken.by(admin, "shared-file.reinstated", name))


async def request_scan(transaction: Transaction, admin: Identity, item_id: UUID) -> None:
    """Forget the verdicts on the item and what is shared below it. The scanner may have new signatures or limits."""
    access = await _load_shared_item(transaction, item_id)
    contents = select(Version.content_id).where(Version.id.in_(_shared_below(item_id)))
    forget = update(Content).where(Content.id.in_(contents)).values(scan=None)
    await transaction.execute(forget.execution_options(synchronize_session=False))
    transaction.emit(ActionTaken.by(admin, "shared-file.rescanned", public_name(access), page_path(access.item)))


async def delete_or_take_down(
    transaction: Transaction,
    requester: SignedInRequester,
    item_id: UUID,
    kind: ItemKind,
    *,
    file_id: UUID | None = None,
) -> None:
    """Delete an item. If a portal admin may not, but it is public, take it down: it may hold private items too."""
    access = (await load_access(transaction, requester, [item_id])).get(item_id)
    is_named = access and access.item.kind == kind and file_id in (None, access.item.parent_id)
    if access and is_named and requester.user.is_admin and Right.READ in access.public and not access.can(Right.DELETE):
        await take_down(transaction, requester.user, item_id, "An admin removed it.")
        return
    if file_id:
        access = await authorize_version(transaction, requester, file_id, item_id, Right.DELETE)
    else:
        access = await authorize_item(transaction, requester, item_id, kind, Right.DELETE)
    await delete_item(transaction, requester, access)


async def _load_shared_item(transaction: Transaction, item_id: UUID) -> ItemAccess:
    access = (await load_access(transaction, MODERATOR, [item_id])).get(item_id)
    if access is None or not access.shared:
        raise NoSuchItem(None)
    return access


def _shared_below(item_id: UUID) -> Select[UUID]:
    below = subtree(item_id)
    return select(below.c.id).where(below.c.id.in_(public_items(MODERATOR)))
