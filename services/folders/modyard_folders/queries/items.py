"""Builds the responses for items. Nothing in them comes from an item that the requester may not read."""

from collections.abc import Sequence
from itertools import takewhile
from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_folders.files.type_names import ZIP, may_be_mod_file
from modyard_folders.permissions.policy import ItemAccess, NoSuchItem, authorize_item, load_access, retains_right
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
from modyard_folders.tables import Content, Item, Version


async def load_entries(session: AsyncSession, requester: Requester, ids: Sequence[UUID]) -> list[FolderEntry]:
    """Return the items that the requester may read, in the order given."""
    loaded = [access for access in (await load_access(session, requester, ids)).values() if access.can(Right.READ)]
    live_ids = {
        access.item.id: access.item.live_id or access.item.id for access in loaded if access.item.kind != "folder"
    }
    live = {version.id: version for version in await load_versions(session, requester, list(live_ids.values()))}
    folders = [access.item.id for access in loaded if access.item.kind == "folder"]
    child_counts = select(Item.parent_id, func.count()).where(
        Item.parent_id.in_(folders), retains_right(requester, Right.READ)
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
        )
        if item.kind == "folder":
            entry.children = counts.get(item.id, 0)
        elif version := live.get(live_ids[item.id]):
            entry.type, entry.date, entry.size, entry.url = version.type, version.date, version.size, version.url
        entries.append(entry)
    return entries


async def load_versions(session: AsyncSession, requester: Requester, ids: Sequence[UUID]) -> list[VersionView]:
    """Return the versions that the requester may read, in the order given."""
    loaded = await load_access(session, requester, ids)
    query = select(Version, Content).join(Content).where(Version.id.in_(ids))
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
    live = await load_versions(session, requester, [file.live_id] if file.live_id else [])
    view = await _build_view_with_path(session, requester, access)
    return FolderFileView(
        **dict(view), title=file.name, live=next(iter(live), None), live_is_chosen=file.live_is_chosen
    )


async def _build_view_with_path(session: AsyncSession, requester: Requester, access: ItemAccess) -> FolderView:
    loaded = await load_entries(session, requester, [access.item.id])
    if not loaded:
        raise NoSuchItem(access.item.kind)
    _, *ancestors = takewhile(lambda ancestor: ancestor.can(Right.READ), access.self_and_ancestors())
    return FolderView(
        **dict(loaded[0]), path=[_visible_breadcrumb(requester, ancestor) for ancestor in reversed(ancestors)]
    )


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
    )
