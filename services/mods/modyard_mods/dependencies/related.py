"""The mods that a mod names, that need it, and that hold its names, as subqueries on the links."""

from collections import defaultdict
from typing import Any

from sqlalchemy import ColumnElement, FromClause, Row, ScalarSelect, case, func, literal_column, select, true

from modyard_contracts.mods import DEFAULT_GAME
from modyard_mods.dependencies.tables import CLAIMS, LinkKind, links
from modyard_mods.tables import Mod

_DEPENDENTS_ON_MOD_PAGE = 8
_REFERENCES = (LinkKind.NEEDS, LinkKind.MENTIONS)

_mod, _other, _own = Mod.__table__, Mod.__table__.alias("other"), links.alias("own")


def _has_kind(table: FromClause, *kinds: LinkKind) -> ColumnElement[bool]:
    """The kinds are written into the SQL, which spares the most frequent query their parameters."""
    return table.c.kind.in_([literal_column(f"'{kind}'") for kind in kinds])


def _select_holder(link: FromClause) -> ScalarSelect[str]:
    """Select the slug of the mod that the link's name belongs to. `DefinitionIndex` sorts claims in the same way."""
    claim = links.alias("claim")
    return (
        select(claim.c.slug)
        .where(claim.c.name == link.c.name, _has_kind(claim, *CLAIMS), claim.c.public == true())
        .where(claim.c.game == link.c.game)
        .order_by(claim.c.claimed_at.nulls_last(), claim.c.slug)
        .limit(1)
        .correlate(link)
        .scalar_subquery()
    )


def requires_mod(mod: Any, *, by_claims: bool) -> tuple[ColumnElement[bool], ...]:
    """Match the links of the public mods that need `mod`, which is a row or the table's columns.

    With `by_claims`, one mod can have several such links.
    """
    is_needed = _has_kind(links, LinkKind.NEEDS), links.c.public == true()
    if not by_claims:
        return links.c.name == mod.element_key, *is_needed
    held_names = select(_own.c.name).where(
        _own.c.mod_id == mod.id, _has_kind(_own, *CLAIMS), _select_holder(_own) == _own.c.slug
    )
    is_in_reach = (links.c.game == mod.game) | (links.c.name == mod.element_key)
    return links.c.name.in_(held_names.correlate_except(_own)), is_in_reach, *is_needed


# The separators are safe: a title is one line, and ids, slugs and the names in lists have no spaces.
_MOD_LINE = _other.c.element_id + " " + _other.c.slug + " " + _other.c.title
_MOD_LINES = func.aggregate_strings(_MOD_LINE, "\n")
_IN_DEFAULT_GAME: ColumnElement[bool] = _mod.c.game == literal_column(f"'{DEFAULT_GAME}'")


def _select_first_dependents(*, by_claims: bool) -> ScalarSelect[str]:
    slugs = select(links.c.slug).distinct().where(*requires_mod(_mod.c, by_claims=by_claims)).order_by(links.c.slug)
    first = slugs.limit(_DEPENDENTS_ON_MOD_PAGE).correlate(_mod)
    return select(_MOD_LINES).where(_other.c.slug.in_(first)).scalar_subquery()


def _count_dependents(*, by_claims: bool) -> ScalarSelect[int]:
    count = func.count(links.c.slug.distinct()) if by_claims else func.count()
    return select(count).where(*requires_mod(_mod.c, by_claims=by_claims)).correlate(_mod).scalar_subquery()


_NAMED = select(links.c.name).where(links.c.mod_id == _mod.c.id, _has_kind(links, *_REFERENCES)).correlate(_mod)
_HOLDERS = (
    select(func.aggregate_strings(_own.c.kind + " " + _own.c.name + " " + _MOD_LINE, "\n"))
    .join_from(_own, _other, _other.c.slug == _select_holder(_own))
    .where(_own.c.mod_id == _mod.c.id, _has_kind(_own, *_REFERENCES, LinkKind.NATIVE_ID, LinkKind.PROVIDES))
    .correlate(_mod)
)
_SUPPLIED = select(func.aggregate_strings(links.c.name, " ")).where(
    links.c.mod_id == _mod.c.id, _has_kind(links, LinkKind.SUPPLIED)
)
RELATED_MOD_COLUMNS = (
    # `coalesce` stops the planner from using an index on `public`, which would scan every public mod.
    select(_MOD_LINES).where(_other.c.element_key.in_(_NAMED), func.coalesce(_other.c.public, False)).label("named"),
    case((~_IN_DEFAULT_GAME, _HOLDERS.scalar_subquery())).label("holders"),
    _SUPPLIED.correlate(_mod).label("supplied"),
    *(
        case((_IN_DEFAULT_GAME, build(by_claims=False)), else_=build(by_claims=True)).label(label)
        for label, build in (("needing", _select_first_dependents), ("needing_total", _count_dependents))
    ),
)
"""These subqueries are part of the query for a mod, so that it stays one query and is current about other mods."""


def parse_related_mods(row: Row[Any]) -> dict[str, Any]:
    named = {line.partition(" ")[0].lower(): line for line in _split_lines(row.named)}
    contested = {}
    for kind, name, line in (each.split(" ", 2) for each in _split_lines(row.holders)):
        if kind in _REFERENCES:
            named[name] = line
        elif _parse_mod_line(line)["slug"] != row.slug:
            contested[name] = line
    needing = sorted(map(_parse_mod_line, _split_lines(row.needing)), key=lambda mod: mod["slug"])
    return {
        "named_mods": _group_by_mod(named),
        "supplied_names": sorted((row.supplied or "").split()),
        "established_providers": _group_by_mod(contested),
        "needed_by": {"items": needing, "total": row.needing_total},
    }


def _group_by_mod(lines_by_name: dict[str, str]) -> list[dict[str, Any]]:
    names_by_line = defaultdict(list)
    for name, line in sorted(lines_by_name.items()):
        names_by_line[line].append(name)
    mods = (_parse_mod_line(line) | {"names": names} for line, names in names_by_line.items())
    return sorted(mods, key=lambda mod: mod["slug"])


def _split_lines(lines: str | None) -> list[str]:
    return lines.split("\n") if lines else []


def _parse_mod_line(line: str) -> dict[str, Any]:
    return dict(zip(("element_id", "slug", "title"), line.split(" ", 2), strict=True))
