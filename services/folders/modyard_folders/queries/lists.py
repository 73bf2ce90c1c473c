"""Paginated lists: a folder's children, a file's versions, the items shared with a user, and search results."""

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
    session: AsyncSession, requester: Requester, folder_id: UUID, sorting: ItemSort
) -> Page[FolderEntry]:
    await authorize_item(session, requester, folder_id, "folder", Right.READ)
    return await _load_page(
        session, requester, sorting, Item.parent_id == folder_id, retains_right(requester, Right.READ)
    )


async def list_versions(
    session: AsyncSession, requester: Requester, file_id: UUID, paging: Pagination
) -> Page[VersionView]:
    await authorize_item(session, requester, file_id, "file", Right.READ)
    query = select(Item.id).join(Version, Version.id == Item.id).order_by(Version.number.desc())
    query = query.where(Item.parent_id == file_id, retains_right(requester, Right.READ))
    rows, total = await paginate(await session.connection(), query, paging)
    return Page(items=await load_versions(session, requester, [row.id for row in rows]), total=total)


async def list_shared(session: AsyncSession, requester: SignedInRequester, sorting: ItemSort) -> Page[FolderEntry]:
    """Leave out grants to everyone. Otherwise any user could put items on every other user's list."""
    own_root = and_(Item.parent_id.is_(None), Item.owner_id.in_(requester.own_principals))
    granted = Item.id.in_(_items_with_read_grant(requester.own_principals))
    return await _load_page(session, requester, sorting, granted, Item.owner_id.not_in(requester.owner_ids), ~own_root)


async def search_items(
    session: AsyncSession, requester: SignedInRequester, words: str, sorting: ItemSort
) -> Page[FolderEntry]:
    reachable = _items_with_read_grant(requester.principals).cte("reachable", recursive=True)
    inheriting = select(Item.id).join(reachable, Item.parent_id == reachable.c.item_id)
    reachable = reachable.union(inheriting.where(Item.inherits, Item.kind != "version"))
    readable = or_(Item.owner_id.in_(requester.owner_ids), Item.id.in_(select(reachable.c.item_id)))
    name_matches = (Item.key.contains(word, autoescape=True) for word in fold_name(words).split())
    return await _load_page(session, requester, sorting, readable, Item.kind != "version", *name_matches)


def _items_with_read_grant(principals: list[UUID]) -> Select[Any]:
    return select(Grant.item_id).where(
        Grant.principal_id.in_(principals), Grant.rights.bitwise_and(int(Right.READ)) != 0
    )


async def _load_page(
    session: AsyncSession, requester: Requester, sorting: ItemSort, *conditions: ColumnElement[bool]
) -> Page[FolderEntry]:
    query = select(Item.id).where(*conditions)
    total = await session.scalar(select(func.count()).select_from(query.subquery())) or 0
    keys: list[Any] = [Item.sort_key, Item.id]
    if sorting.sort != "name":
        # The sort order must not reveal anything about a live version that the requester may not read.
        live = aliased(Item)
        live_is_readable = and_(
            live.id == func.coalesce(Item.live_id, Item.id), retains_right(requester, Right.READ, live)
        )
        query = query.outerjoin(live, live_is_readable).outerjoin(Version, Version.id == live.id).outerjoin(Content)
        type_name: ColumnElement[str] = func.coalesce(Version.type_name, Item.kind)
        if session.get_bind().dialect.name == "postgresql":
            type_name = type_name.collate("C")  # Compare bytes, as SQLite does.
        sort_columns = {
            "size": func.coalesce(Content.size, -1),
            "type": func.lower(type_name),
            "date": func.coalesce(live.created_at, Item.created_at),
        }
        keys.insert(0, sort_columns[sorting.sort])
    query = query.order_by(Item.kind != "folder", *(key.desc() if sorting.order == "desc" else key for key in keys))
    ids = (await session.scalars(query.offset(sorting.offset).limit(sorting.per_page))).all()
    return Page(items=await load_entries(session, requester, ids), total=total)
