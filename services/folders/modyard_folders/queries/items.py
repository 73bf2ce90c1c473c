"""Builds the responses for items. Nothing in them comes from an item that the requester may not read."""

from collections.abc import Sequence
from itertools import takewhile
from uuid import UUID

from sqlalchemy import false, func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_folders.files.type_names import ZIP, may_be_mod_file
from modyard_folders.permissions.conditions import retains_right
from modyard_folders.permissions.policy import ItemAccess, NoSuchItem, authorize_item, load_access
from modyard_folders.permissions.rights import Requester, Right, to_privileges
from modyard_folders.schemas import (
    Breadcrumb,
    FolderEntry,
    FolderFileView,
    FolderView,
    VersionView,
    download_url,
    to_breadcrumb,
)
from modyard_folders.tables import BlockedItem, Content, Item, Takedown, Version


async def load_entries(session: AsyncSession, requester: Requester, ids: Sequence[UUID]) -> list[FolderEntry]:
    """Return the items that the requester may read, in the order given."""
    loaded = [access for access in (await load_access(session, requester, ids)).values() if access.can(Right.READ)]
    live = await load_live_versions(session, requester, [each.item for each in loaded if each.item.kind != "folder"])
    private = [access.item.id for access in loaded if access.private & Right.READ]
    folders = [access.item.id for access in loaded if access.item.kind == "folder"]
    child_counts = select(Item.parent_id, func.count()).where(
        Item.parent_id.in_(folders), retains_right(requester, Right.READ, Item.parent_id.in_(private))
    )
    counts = {parent: count for parent, count in await session.execute(child_counts.group_by(Item.parent_id))}  # noqa: C416
    entries = []
    for access in loaded:
        item, parent = access.item, access.parent
        entry = FolderEntry(
            id=item.id,
            kind=item.kind,
            name=_display_name(requester, item),
            type=item.kind.capitalize(),
            date=item.created_at,
            parent=_visible_breadcrumb(requester, parent) if parent and parent.can(Right.READ) else None,
            file_id=item.parent_id if item.kind == "version" else None,
            root=parent is None,
            owned=access.owned,
            may=to_privileges(access.rights, item.kind),
            public=Right.READ in access.public,
            withheld=access.withheld,
        )
        if item.kind == "folder":
            entry.children = counts.get(item.id, 0)
        elif version := live.get(item.id):
            entry.type, entry.date, entry.size, entry.url = version.type, version.date, version.size, version.url
        entries.append(entry)
    return entries


async def load_versions(session: AsyncSession, requester: Requester, ids: Sequence[UUID]) -> list[VersionView]:
    """Return the versions that the requester may read, in the order given."""
    return await _to_version_views(session, await load_access(session, requester, ids))


async def load_live_versions(session: AsyncSession, requester: Requester, items: list[Item]) -> dict[UUID, VersionView]:
    """Return the version to show for each file or version, by the item's id.

    Where the live version is withheld, the newest public one stands in. So a spammer's upload leaves no gap behind.
    """
    loaded = await load_access(session, requester, [item.live_id or item.id for item in items])
    views = {view.id: view for view in await _to_version_views(session, loaded)}
    live = {item.id: view for item in items if (view := views.get(item.live_id or item.id))}
    hidden = [each for each in loaded.values() if Right.READ in each.shared and not each.can(Right.READ)]
    if files := [each.parent.item.id for each in hidden if each.parent and Right.READ in each.parent.public]:
        position = func.row_number().over(partition_by=Item.parent_id, order_by=Version.number.desc())
        readable = select(Item.id, position.label("position")).join(Version, Version.id == Item.id)
        ranked = readable.where(Item.parent_id.in_(files), retains_right(requester, Right.READ, false())).subquery()
        newest = (await session.scalars(select(ranked.c.id).where(ranked.c.position == 1))).all()
        live |= {view.file_id: view for view in await load_versions(session, requester, newest)}
    return live


async def _to_version_views(session: AsyncSession, loaded: dict[UUID, ItemAccess]) -> list[VersionView]:
    query = select(Version, Content).join(Content).where(Version.id.in_(list(loaded)))
    stored = {version.id: (version, content) for version, content in await session.execute(query)}
    readable = (access for access in loaded.values() if access.can(Right.READ) and access.item.id in stored)
    return [_to_version_view(access, *stored[access.item.id]) for access in readable]


async def get_folder_view(session: AsyncSession, requester: Requester, folder_id: UUID) -> FolderView:
    return await _build_view_with_path(
        session, requester, await authorize_item(session, requester, folder_id, "folder", Right.READ)
    )


async def get_file_view(session: AsyncSession, requester: Requester, file_id: UUID) -> FolderFileView:
    access = await authorize_item(session, requester, file_id, "file", Right.READ)
    file = access.item
    live = await load_live_versions(session, requester, [file])
    view = await _build_view_with_path(session, requester, access)
    return FolderFileView(**dict(view), title=file.name, live=live.get(file.id), live_is_chosen=file.live_is_chosen)


async def _build_view_with_path(session: AsyncSession, requester: Requester, access: ItemAccess) -> FolderView:
    loaded = await load_entries(session, requester, [access.item.id])
    if not loaded:
        raise NoSuchItem(access.item.kind)
    _, *ancestors = takewhile(lambda ancestor: ancestor.can(Right.READ), access.self_and_ancestors())
    path = [_visible_breadcrumb(requester, ancestor) for ancestor in reversed(ancestors)]
    view = FolderView(**dict(loaded[0]), path=path)
    if access.withheld == "taken_down":
        reasons = select(Takedown.reason).join(BlockedItem).where(BlockedItem.item_id == access.item.id)
        view.takedown_reason = await session.scalar(reasons.order_by(Takedown.created_at.desc()).limit(1))
    return view


def _display_name(requester: Requester, item: Item) -> str:
    """Show members a group's new name at once, even before its root folder has been renamed."""
    names = (group.name for group in requester.groups if item.parent_id is None and group.group_id == item.owner_id)
    return next(names, item.name)


def _visible_breadcrumb(requester: Requester, access: ItemAccess) -> Breadcrumb:
    return to_breadcrumb(access.item).model_copy(update={"name": _display_name(requester, access.item)})


def _to_version_view(access: ItemAccess, version: Version, content: Content) -> VersionView:
    assert access.parent
    return VersionView(
        id=version.id,
        file_id=access.parent.item.id,
        number=version.number,
        filename=access.item.name,
        size=content.size,
        sha256=content.sha256,
        media_type=version.media_type,
        type=version.type_name,
        notes=version.notes,
        author=version.author,
        date=access.item.created_at,
        url=download_url(access.item),
        live=access.parent.item.live_id == version.id,
        is_zip=version.type_name == ZIP,
        may_be_mod_file=may_be_mod_file(version.type_name, version.media_type),
        may=to_privileges(access.rights, "version"),
        public=Right.READ in access.public,
        withheld=access.withheld,
    )
