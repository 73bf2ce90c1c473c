"""Lists: what is in a folder, a file's versions, what is shared with a member, and what a search finds."""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Select, and_, func, or_, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_folders.permissions.policy import authorize_item, retains_right
from modyard_folders.permissions.rights import Requester, Right, SignedInRequester
from modyard_folders.queries.items import load_entries, load_versions
from modyard_folders.schemas import FolderEntry, ItemSort, VersionView
from modyard_folders.tables import Content, Grant, Item, Version
from modyard_folders.tree.names import fold_name


async def list_children(
    session: AsyncSession, visitor: Requester, folder_id: UUID, sorting: ItemSort
) -> Page[FolderEntry]:
    await authorize_item(session, visitor, folder_id, "folder", Right.READ)
    return await _page(session, visitor, sorting, Item.parent_id == folder_id, retains_right(visitor, Right.READ))


async def list_versions(
    session: AsyncSession, visitor: Requester, file_id: UUID, paging: Pagination
) -> Page[VersionView]:
    await authorize_item(session, visitor, file_id, "file", Right.READ)
    query = select(Item.id).join(Version, Version.id == Item.id).order_by(Version.number.desc())
    query = query.where(Item.parent_id == file_id, retains_right(visitor, Right.READ))
    rows, total = await paginate(await session.connection(), query, paging)
    return Page(items=await load_versions(session, visitor, [row.id for row in rows]), total=total)


async def list_shared(session: AsyncSession, member: SignedInRequester, sorting: ItemSort) -> Page[FolderEntry]:
    """Without what is open to everyone, or anybody could put things on everybody's list."""
    own_root = and_(Item.parent_id.is_(None), Item.owner_id.in_(member.own_parties))
    granted = Item.id.in_(_readable_by(member.own_parties))
    return await _page(session, member, sorting, granted, Item.owner_id.not_in(member.owns), ~own_root)


async def search_items(
    session: AsyncSession, member: SignedInRequester, words: str, sorting: ItemSort
) -> Page[FolderEntry]:
    reached = _readable_by(member.parties).cte("reached", recursive=True)
    heirs = select(Item.id).join(reached, Item.parent_id == reached.c.item_id)
    reached = reached.union(heirs.where(Item.inherits, Item.kind != "version"))
    readable = or_(Item.owner_id.in_(member.owns), Item.id.in_(select(reached.c.item_id)))
    named = (Item.key.contains(word, autoescape=True) for word in fold_name(words).split())
    return await _page(session, member, sorting, readable, Item.kind != "version", *named)


def _readable_by(parties: list[UUID]) -> Select[Any]:
    return select(Grant.item_id).where(Grant.party_id.in_(parties), Grant.rights.bitwise_and(int(Right.READ)) != 0)


async def _page(
    session: AsyncSession, visitor: Requester, sorting: ItemSort, *wanted: ColumnElement[bool]
) -> Page[FolderEntry]:
    query = select(Item.id).where(*wanted)
    total = await session.scalar(select(func.count()).select_from(query.subquery())) or 0
    keys: list[Any] = [Item.sort_key, Item.id]
    if sorting.sort != "name":
        # A live version that the visitor may not read must not give itself away by where its file is sorted.
        live = aliased(Item)
        shown = and_(live.id == func.coalesce(Item.live_id, Item.id), retains_right(visitor, Right.READ, live))
        query = query.outerjoin(live, shown).outerjoin(Version, Version.id == live.id).outerjoin(Content)
        type_name: ColumnElement[str] = func.coalesce(Version.type_name, Item.kind)
        if session.get_bind().dialect.name == "postgresql":
            type_name = type_name.collate("C")  # as SQLite compares
        by = {
            "size": func.coalesce(Content.size, -1),
            "type": func.lower(type_name),
            "date": func.coalesce(live.created_at, Item.created_at),
        }
        keys.insert(0, by[sorting.sort])
    query = query.order_by(Item.kind != "folder", *(key.desc() if sorting.order == "desc" else key for key in keys))
    ids = (await session.scalars(query.offset(sorting.offset).limit(sorting.per_page))).all()
    return Page(items=await load_entries(session, visitor, ids), total=total)
