"""Paginated lists: a folder's children, a file's versions, the items shared with a user, and search results."""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Select, and_, func, or_, select, true
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_chassis.user_status import is_cleaned_up
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_folders.permissions.conditions import has_private_right, public_items, retains_right
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Requester, Right, SignedInRequester
from modyard_folders.queries.items import load_entries, load_versions
from modyard_folders.schemas import FolderEntry, ItemSort, SharedEntry, VersionView
from modyard_folders.tables import Content, Grant, Item, Version
from modyard_folders.tree.names import fold_name


async def list_children(
    session: AsyncSession, requester: Requester, folder_id: UUID, sorting: ItemSort
) -> Page[FolderEntry]:
    folder = await authorize_item(session, requester, folder_id, "folder", Right.READ)
    readable = retains_right(requester, Right.READ, has_private_right(folder, Right.READ))
    return await _load_page(session, requester, sorting, Item.parent_id == folder_id, readable)


async def list_versions(
    session: AsyncSession, requester: Requester, file_id: UUID, paging: Pagination
) -> Page[VersionView]:
    file = await authorize_item(session, requester, file_id, "file", Right.READ)
    query = select(Item.id).join(Version, Version.id == Item.id).order_by(Version.number.desc())
    query = query.where(
        Item.parent_id == file_id, retains_right(requester, Right.READ, has_private_right(file, Right.READ))
    )
    rows, total = await paginate(await session.connection(), query, paging)
    return Page(items=await load_versions(session, requester, [row.id for row in rows]), total=total)


async def list_shared(session: AsyncSession, requester: SignedInRequester, sorting: ItemSort) -> Page[SharedEntry]:
    """Leave out grants to everyone. Otherwise any user could put items on every other user's list."""
    own_root = and_(Item.parent_id.is_(None), Item.owner_id.in_(requester.own_principals))
    granted = Item.id.in_(_items_with_wanted_grant(requester))
    others = Item.owner_id.not_in(requester.owner_ids)
    page = await _load_page(session, requester, sorting, granted, others, ~own_root, _has_wanted_owner(requester))
    personal = Grant.principal_id == requester.user.id, Grant.item_id.in_([entry.id for entry in page.items])
    sharers = {grant.item_id: grant.granted_by for grant in await session.scalars(select(Grant).where(*personal))}
    items = [
        SharedEntry(**dict(each), personal=each.id in sharers, shared_by=sharers.get(each.id)) for each in page.items
    ]
    return Page(items=items, total=page.total)


async def search_items(
    session: AsyncSession, requester: SignedInRequester, words: str, sorting: ItemSort
) -> Page[FolderEntry]:
    reachable = _items_with_wanted_grant(requester).cte("reachable", recursive=True)
    inheriting = select(Item.id).join(reachable, Item.parent_id == reachable.c.item_id)
    reachable = reachable.union(inheriting.where(Item.inherits, Item.kind != "version"))
    shared = or_(Item.id.in_(select(reachable.c.item_id)), Item.id.in_(public_items(requester)))
    readable = or_(Item.owner_id.in_(requester.owner_ids), and_(shared, _has_wanted_owner(requester)))
    name_matches = (Item.key.contains(word, autoescape=True) for word in fold_name(words).split())
    return await _load_page(session, requester, sorting, readable, Item.kind != "version", *name_matches)


def _items_with_wanted_grant(requester: SignedInRequester) -> Select[Any]:
    """Leave out the read grants that were made by someone who is blocked or was cleaned up after."""
    is_wanted = or_(Grant.granted_by_id.is_(None), Grant.granted_by_id.not_in(requester.blocked))
    return select(Grant.item_id).where(
        Grant.principal_id.in_(requester.own_principals),
        Grant.rights.bitwise_and(int(Right.READ)) != 0,
        is_wanted,
        ~is_cleaned_up(Grant.granted_by_id),
    )


def _has_wanted_owner(requester: SignedInRequester) -> ColumnElement[bool]:
    return and_(Item.owner_id.not_in(requester.blocked), ~is_cleaned_up(Item.owner_id))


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
            live.id == func.coalesce(Item.live_id, Item.id), retains_right(requester, Right.READ, true(), live)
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
