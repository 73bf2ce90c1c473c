"""Reading labels, each with the number of public mods that have it."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.web.pagination import Pagination
from modyard_mods.catalogue.facets import facet_key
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
    query = select(Label).where(Label.kind == kind, *([available_in(game)] if game else [])).order_by(Label.facet)
    labels = list(await session.scalars(query))
    places = {name: place for place, name in enumerate(kind.sort_names({label.name for label in labels}))}
    labels.sort(key=lambda label: places[label.name])
    page = labels[pagination.offset : pagination.offset + pagination.per_page]
    return {"items": await _add_counts(session, page, game), "total": len(labels)}


async def load_with_count(session: AsyncSession, label: Label) -> object:
    return (await _add_counts(session, [label], None))[0]


async def _add_counts(session: AsyncSession, labels: Sequence[Label], game: str | None) -> list[dict[str, Any]]:
    keys = [facet_key(LabelKind(label.kind), label.name, game or label.game) for label in labels]
    rows = await session.execute(select(facet_counts).where(facet_counts.c.facet.in_(keys)))
    counts = {row.facet: row.mods for row in rows}
    return [vars(label) | {"mods": counts.get(key, 0)} for label, key in zip(labels, keys, strict=True)]
