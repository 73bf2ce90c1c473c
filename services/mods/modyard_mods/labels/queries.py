"""Reading labels, each with the number of public mods that have it."""

from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Select, case, func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.web.pagination import Pagination
from modyard_mods.catalogue.facets import within_game
from modyard_mods.catalogue.tables import facet_counts
from modyard_mods.labels.tables import Label, LabelKind


def available_in(game: str) -> ColumnElement[bool]:
    return (Label.game == game) | Label.game.is_(None)


async def load_names(session: AsyncSession, kind: LabelKind, game: str) -> list[str]:
    return list(await session.scalars(select(Label.name).where(Label.kind == kind, available_in(game))))


async def list_labels(
    session: AsyncSession, kind: LabelKind, game: str | None, pagination: Pagination
) -> dict[str, object]:
    """With a game, this lists the labels that its mods can have, and counts only its mods."""
    rows = list(await session.execute(_select_with_counts(game).where(Label.kind == kind)))
    places = {name: place for place, name in enumerate(kind.sort_names({row.name for row in rows}))}
    rows.sort(key=lambda row: places[row.name])
    return {"items": rows[pagination.offset : pagination.offset + pagination.per_page], "total": len(rows)}


async def load_with_count(session: AsyncSession, label: Label) -> object:
    await session.flush()
    return (await session.execute(_select_with_counts(None).where(Label.facet == label.facet))).one()


@lru_cache(maxsize=64)
def _select_with_counts(game: str | None) -> Select[*tuple[Any, ...]]:
    """The browse page lists the labels on every request, so this is one query that builds no ORM objects."""
    labels = Label.__table__
    query = select(labels, func.coalesce(facet_counts.c.mods, 0).label("mods")).order_by(labels.c.facet)
    if not game:
        return query.outerjoin(facet_counts, facet_counts.c.facet == labels.c.facet)
    # A shared tag has a separate count for each game.
    facet = case((labels.c.game.is_(None), within_game(game, "") + labels.c.facet), else_=labels.c.facet)
    return query.outerjoin(facet_counts, facet_counts.c.facet == facet).where(available_in(game))
