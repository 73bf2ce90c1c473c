"""Items as one visitor sees them: nothing in an answer comes from what they may not read."""

from collections.abc import Sequence
from itertools import takewhile
from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_folders.files.type_names import ZIP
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


async def load_entries(session: AsyncSession, visitor: Requester, ids: Sequence[UUID]) -> list[FolderEntry]:
    """Those of the items that the visitor may read, in the order given."""
    found = [place for place in (await load_access(session, visitor, ids)).values() if place.may(Right.READ)]
    shown = {place.item.id: place.item.live_id or place.item.id for place in found if place.item.kind != "folder"}
    live = {version.id: version for version in await load_versions(session, visitor, list(shown.values()))}
    folders = [place.item.id for place in found if place.item.kind == "folder"]
    counting = select(Item.parent_id, func.count()).where(
        Item.parent_id.in_(folders), retains_right(visitor, Right.READ)
    )
    counts = {parent: count for parent, count in await session.execute(counting.group_by(Item.parent_id))}  # noqa: C416
    listed = []
    for place in found:
        item, parent = place.item, place.parent
        entry = FolderEntry(
            id=item.id,
            kind=item.kind,
            name=_name(visitor, item),
            type=item.kind.capitalize(),
            date=item.created_at,
            parent=_crumb(visitor, parent) if parent and parent.may(Right.READ) else None,
            file_id=item.parent_id if item.kind == "version" else None,
            root=parent is None,
            owned=place.owned,
            may=to_privileges(place.rights, item.kind),
        )
        if item.kind == "folder":
            entry.children = counts.get(item.id, 0)
        elif version := live.get(shown[item.id]):
            entry.type, entry.date, entry.size, entry.url = version.type, version.date, version.size, version.url
        listed.append(entry)
    return listed


async def load_versions(session: AsyncSession, visitor: Requester, ids: Sequence[UUID]) -> list[VersionView]:
    """Those of the versions that the visitor may read, in the order given."""
    found = await load_access(session, visitor, ids)
    query = select(Version, Content).join(Content).where(Version.id.in_(ids))
    stored = {version.id: (version, content) for version, content in await session.execute(query)}
    readable = (place for place in found.values() if place.may(Right.READ) and place.item.id in stored)
    return [_version(place, *stored[place.item.id]) for place in readable]


async def get_folder_view(session: AsyncSession, visitor: Requester, folder_id: UUID) -> FolderView:
    return await _with_path(session, visitor, await authorize_item(session, visitor, folder_id, "folder", Right.READ))


async def get_file_view(session: AsyncSession, visitor: Requester, file_id: UUID) -> FolderFileView:
    place = await authorize_item(session, visitor, file_id, "file", Right.READ)
    file = place.item
    live = await load_versions(session, visitor, [file.live_id] if file.live_id else [])
    view = await _with_path(session, visitor, place)
    return FolderFileView(
        **dict(view), title=file.name, live=next(iter(live), None), live_is_chosen=file.live_is_chosen
    )


async def _with_path(session: AsyncSession, visitor: Requester, place: ItemAccess) -> FolderView:
    found = await load_entries(session, visitor, [place.item.id])
    if not found:
        raise NoSuchItem(place.item.kind)
    _, *above = takewhile(lambda each: each.may(Right.READ), place.upward())
    return FolderView(**dict(found[0]), path=[_crumb(visitor, each) for each in reversed(above)])


def _name(visitor: Requester, item: Item) -> str:
    """A group that was renamed has its new name at once for its members, before its root has been told."""
    names = (group.name for group in visitor.groups if item.parent_id is None and group.group_id == item.owner_id)
    return next(names, item.name)


def _crumb(visitor: Requester, place: ItemAccess) -> Breadcrumb:
    return to_breadcrumb(place.item).model_copy(update={"name": _name(visitor, place.item)})


def _version(place: ItemAccess, version: Version, content: Content) -> VersionView:
    assert place.parent
    return VersionView(
        id=version.id,
        file_id=place.parent.item.id,
        number=version.number,
        filename=place.item.name,
        size=content.size,
        sha256=content.sha256,
        media_type=version.media_type,
        type=version.type_name,
        notes=version.notes,
        author=version.author,
        date=place.item.created_at,
        url=download_url(place.item),
        live=place.parent.item.live_id == version.id,
        is_zip=version.type_name == ZIP,
        may=to_privileges(place.rights, "version"),
    )
