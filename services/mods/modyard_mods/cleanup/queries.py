"""The admins' lists, which include what is hidden from everyone else."""

from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.read_models import id_or_slug
from modyard_chassis.user_status import is_cleaned_up
from modyard_chassis.web.pagination import Page, paginate
from modyard_mods.catalogue.schemas import MOD_REFERENCE_COLUMNS, Author, ModReference
from modyard_mods.cleanup.schemas import AdminMod, AdminModFilters, UserReport, UserReportFilters
from modyard_mods.moderation.tables import Report
from modyard_mods.policy import authored_by
from modyard_mods.search.queries import SearchShape, bind_values, matches
from modyard_mods.search.terms import SearchQuery
from modyard_mods.tables import Mod

_COLUMNS = [column for column in Mod.__table__.c if column.name in (*AdminMod.model_fields, "owner_id", "owner_name")]
_NEWEST_FIRST = Mod.created_at.desc(), Mod.id.desc()


async def list_mods(connection: AsyncConnection, filters: AdminModFilters) -> Page[AdminMod]:
    # The page is chosen by id alone, so that the database reads an index and not the mods' wide rows.
    ids = select(Mod.id).where(~Mod.purged).order_by(*_NEWEST_FIRST)
    if filters.status:
        ids = ids.where(Mod.status == filters.status)
    if filters.author:
        ids = ids.where(Mod.owner_key == filters.author.lower())
    if filters.game:
        # The function keeps SQLite from choosing the index on `game`, through which it would read each mod's row.
        ids = ids.where(func.coalesce(Mod.game, "") == filters.game.lower())
    if isinstance(mod_id := id_or_slug(filters.q), UUID):
        ids = ids.where(Mod.id == mod_id)
    elif filters.q:
        search = SearchQuery.parse(filters.q)
        shape = SearchShape.of(search, in_text=True)
        ids = ids.where(matches(shape)).params(bind_values(search, shape))
    page, total = await paginate(connection, ids, filters)
    rows = await connection.execute(
        select(*_COLUMNS).where(Mod.id.in_([row.id for row in page])).order_by(*_NEWEST_FIRST)
    )
    items = [AdminMod(**row._mapping, author=Author(id=row.owner_id, username=row.owner_name)) for row in rows]
    return Page[AdminMod](items=items, total=total)


async def list_reports(connection: AsyncConnection, user_id: UUID, filters: UserReportFilters) -> Page[UserReport]:
    query = (
        select(*Report.__table__.c, *MOD_REFERENCE_COLUMNS, is_cleaned_up(Report.reporter_id).label("hidden"))
        .join_from(Report, Mod)
        .where(authored_by(user_id) if filters.about else Report.reporter_id == user_id)
        .order_by(Report.created_at.desc(), Report.id)
    )
    rows, total = await paginate(connection, query, filters)
    items = [UserReport(**row._mapping, mod=ModReference.from_row(row)) for row in rows]
    return Page[UserReport](items=items, total=total)
