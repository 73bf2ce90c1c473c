"""The lists for reviewers and admins. They show only what users have shared with everyone."""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, and_, or_, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import is_cleaned_up
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_contracts.groups import FIND_PRINCIPALS, PrincipalQuery
from modyard_folders.permissions.conditions import public_items
from modyard_folders.permissions.policy import load_access
from modyard_folders.permissions.rights import MODERATOR, Requester, Right
from modyard_folders.public.schemas import (
    FileReport,
    FileReportFilters,
    FileTakedown,
    ListedFileReport,
    SharedFile,
    SharedFileFilters,
    UserFileReport,
    UserFileReportFilters,
)
from modyard_folders.queries.items import load_live_versions
from modyard_folders.schemas import Grantee, page_path
from modyard_folders.tables import EVERYONE, Content, Grant, Item, Report, Takedown, Version
from modyard_folders.tree.names import fold_name


async def list_shared_files(runtime: Runtime, visitor: Requester, filters: SharedFileFilters) -> Page[SharedFile]:
    """List folders and files, newest first. A version is listed only if its file is not, as the file stands for it."""
    reader = visitor if filters.state == "public" else MODERATOR

    def is_listed(item_id: Any) -> ColumnElement[bool]:
        is_shared: ColumnElement[bool] = item_id.in_(public_items(reader))
        return and_(is_shared, item_id.not_in(public_items(visitor))) if filters.state == "withheld" else is_shared

    conditions = [is_listed(Item.id), or_(Item.kind != "version", ~is_listed(Item.parent_id))]
    conditions += [Item.key.contains(word, autoescape=True) for word in fold_name(filters.q).split()]
    if filters.user:
        users = (await runtime.peers.call(FIND_PRINCIPALS, PrincipalQuery(usernames=(filters.user,)))).parties
        if not users:
            return Page(items=[], total=0)
        conditions.append(_involves(users[0].id, reader))
    query = select(Item.id).where(*conditions).order_by(Item.created_at.desc(), Item.id)
    async with runtime.db.read() as session:
        rows, total = await paginate(await session.connection(), query, filters)
        loaded = [
            each for each in (await load_access(session, visitor, [row.id for row in rows])).values() if each.shared
        ]
        live = await load_live_versions(session, reader, [each.item for each in loaded if each.item.kind != "folder"])
        has_verdict = Version.id.in_([version.id for version in live.values()]), Content.scan.is_not(None)
        scanned = set(await session.scalars(select(Version.id).join(Content).where(*has_verdict)))
    owner_ids = PrincipalQuery(ids=tuple({access.item.owner_id for access in loaded}))
    owners = {each.id: Grantee(**dict(each)) for each in (await runtime.peers.call(FIND_PRINCIPALS, owner_ids)).parties}
    items = []
    for access in loaded:
        item, version = access.item, live.get(access.item.id)
        items.append(
            SharedFile(
                id=item.id,
                kind=item.kind,
                name=item.name,
                page=page_path(item),
                public=Right.READ in access.public,
                withheld=access.withheld,
                owner=owners.get(item.owner_id),
                url=version.url if version else None,
                size=version.size if version else None,
                date=version.date if version else item.created_at,
                author=version.author if version else None,
                scanned=version.id in scanned if version else None,
            )
        )
    return Page(items=items, total=total)


async def list_takedowns(session: AsyncSession, pagination: Pagination) -> Page[FileTakedown]:
    query = select(Takedown).order_by(Takedown.created_at.desc(), Takedown.item_id)
    rows, total = await paginate(await session.connection(), query, pagination)
    return Page(items=[FileTakedown.model_validate(row) for row in rows], total=total)


async def list_reports(session: AsyncSession, visitor: Requester, filters: FileReportFilters) -> Page[ListedFileReport]:
    query = select(Report).where(~is_cleaned_up(Report.reporter_id))
    if filters.state == "open":
        query = query.where(Report.resolved_at.is_(None)).order_by(Report.created_at, Report.id)
    else:
        query = query.where(Report.resolved_at.is_not(None)).order_by(Report.resolved_at.desc(), Report.id)
    rows, total = await paginate(await session.connection(), query, filters)
    loaded = await load_access(session, visitor, [row.item_id for row in rows])
    public = {item_id for item_id, access in loaded.items() if access.can(Right.READ)}
    items = [ListedFileReport(**dict(FileReport.model_validate(row)), public=row.item_id in public) for row in rows]
    return Page(items=items, total=total)


async def list_user_reports(
    session: AsyncSession, user_id: UUID, filters: UserFileReportFilters
) -> Page[UserFileReport]:
    is_about_user = Report.item_id.in_(select(Item.id).where(_involves(user_id, MODERATOR)))
    query = (
        select(Report, is_cleaned_up(Report.reporter_id).label("hidden"))
        .where(is_about_user if filters.about else Report.reporter_id == user_id)
        .order_by(Report.created_at.desc(), Report.id)
    )
    rows, total = await paginate(await session.connection(), query, filters)
    return Page(items=[UserFileReport.model_validate(row) for row in rows], total=total)


def _involves(user_id: UUID, reader: Requester) -> ColumnElement[bool]:
    version = aliased(Item)
    uploaded = (
        select(version.id, version.parent_id)
        .join(Version, Version.id == version.id)
        .where(or_(Version.author_id == user_id, Version.filed_by == user_id), version.id.in_(public_items(reader)))
        .subquery()
    )
    return or_(
        Item.owner_id == user_id,
        Item.sole_creator_id == user_id,
        Item.id.in_(select(Grant.item_id).where(Grant.principal_id == EVERYONE, Grant.granted_by_id == user_id)),
        Item.id.in_(select(uploaded.c.id)),
        Item.id.in_(select(uploaded.c.parent_id)),
    )
