"""Stores which mod refers to which as rows, so that both dependencies and dependents can be queried."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import ColumnElement, Row, delete, func, insert, literal_column, select, true

from modyard_chassis.database.engine import Transaction
from modyard_contracts.requirements import parse
from modyard_mods.catalogue.schemas import ReleaseView
from modyard_mods.dependencies.tables import links
from modyard_mods.tables import Mod

_DEPENDENTS_ON_MOD_PAGE = 8


def _element_names(requirements: Iterable[str]) -> set[str]:
    return {alternative.name.lower() for requirement in requirements for alternative in parse(requirement)}


async def update_links(transaction: Transaction, mod: Mod, releases: list[ReleaseView]) -> None:
    """A mod provides a name if any of its releases does. Its other links come from its default release only."""
    names_by_kind = {"provides": _element_names(entry for release in releases for entry in release.provides)}
    for release in releases:
        if release.version == mod.default_version:
            names_by_kind["needs"] = _element_names(release.dependencies) - {mod.element_key}
            names_by_kind["mentions"] = _element_names([*release.optional, *release.conflicts]) - names_by_kind["needs"]
    expected = {(mod.id, kind, name, mod.public, mod.slug) for kind, names in names_by_kind.items() for name in names}
    if expected != {tuple(row) for row in await transaction.execute(select(links).where(links.c.mod_id == mod.id))}:
        await transaction.execute(delete(links).where(links.c.mod_id == mod.id))
        if expected:
            await transaction.execute(insert(links), [dict(zip(links.c.keys(), row, strict=True)) for row in expected])


def requires_element(element_key: ColumnElement[str] | str) -> tuple[ColumnElement[bool], ...]:
    return links.c.name == element_key, links.c.kind == literal_column("'needs'"), links.c.public == true()


_mod, _other = Mod.__table__, Mod.__table__.alias("other")
# The separators are safe: a title is one line, and ids and slugs have no spaces.
_MOD_LINES = func.aggregate_strings(_other.c.element_id + " " + _other.c.slug + " " + _other.c.title, "\n")
_NAMED = select(links.c.name).where(links.c.mod_id == _mod.c.id, links.c.kind != "provides").correlate(_mod)
_FIRST_DEPENDENTS = (
    select(links.c.slug)
    .where(*requires_element(_mod.c.element_key))
    .order_by(links.c.slug)
    .limit(_DEPENDENTS_ON_MOD_PAGE)
)
RELATED_MOD_COLUMNS = (
    # `coalesce` stops the planner from using an index on `public`, which would scan every public mod.
    select(_MOD_LINES).where(_other.c.element_key.in_(_NAMED), func.coalesce(_other.c.public, False)).label("named"),
    select(_MOD_LINES).where(_other.c.slug.in_(_FIRST_DEPENDENTS.correlate(_mod))).label("needing"),
    select(func.count()).where(*requires_element(_mod.c.element_key)).correlate(_mod).label("needing_total"),
)
"""These subqueries are part of the query for a mod, so that it stays one query and is current about other mods."""


def parse_related_mods(row: Row[Any]) -> dict[str, Any]:
    return {
        "named_mods": _parse_mod_lines(row.named),
        "needed_by": {"items": _parse_mod_lines(row.needing), "total": row.needing_total},
    }


def _parse_mod_lines(lines: str | None) -> list[dict[str, str]]:
    fields = sorted((line.split(" ", 2) for line in lines.split("\n")), key=lambda each: each[1]) if lines else []
    return [{"element_id": element_id, "slug": slug, "title": title} for element_id, slug, title in fields]
