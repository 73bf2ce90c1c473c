"""Finds the names that an author requires and the portal does not know, and guesses what was meant."""

import asyncio
import re
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from pydantic_core import from_json
from sqlalchemy import Row, select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.requirements import MAX_NAME
from modyard_formats.requirements import RequirementError, normalize
from modyard_mods.access import load_editable_mod
from modyard_mods.catalogue.queries import find_mods
from modyard_mods.catalogue.schemas import ModFilters
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.dependencies.schemas import Suggestion, UnknownDependency
from modyard_mods.dependencies.tables import LinkKind, links

_MAX_NAMES = 5000
_MAX_NAMES_WITH_SUGGESTIONS = 30
_MAX_SUGGESTIONS = 3
_MAX_COMPARED = 5000
_MIN_SIMILARITY = 0.75
_END_OF_NAME = re.compile(r"[@<>=!^~]")


async def find_unknown_dependencies(
    runtime: Runtime, user: Identity, reference: str, requirements: list[str]
) -> list[UnknownDependency]:
    entries = list(dict.fromkeys((text, name) for text in requirements for name in _extract_names(text)))
    if len(entries) > _MAX_NAMES:
        raise Invalid("too_many_names", f"Check up to {_MAX_NAMES:,} names at a time.", field="requirements")
    async with runtime.db.connect() as connection:
        mod = await load_editable_mod(connection, reference, user)
        index = await DefinitionIndex.for_game(connection, mod.game)
        await index.load(connection, [name for _, name in entries])
        own_names = _collect_own_names(mod)
        unknown = [(text, name) for text, name in entries if not index.knows(name) and name.lower() not in own_names]
        first_names = list(dict.fromkeys(name for _, name in unknown))[:_MAX_NAMES_WITH_SUGGESTIONS]
        suggestions = {name: await _suggest(connection, index, mod, name) for name in first_names}
    return [
        UnknownDependency(requirement=text, name=name, suggestions=suggestions.get(name, [])) for text, name in unknown
    ]


def _extract_names(text: str) -> list[str]:
    """Text that is no requirement is read too, because it may be a title such as `Basic Materials`."""
    with suppress(RequirementError):
        text = normalize(text)
    return [name for part in text.split("|") if (name := _END_OF_NAME.split(part)[0].strip()[:MAX_NAME])]


def _collect_own_names(mod: Row[Any]) -> set[str]:
    """A draft is not in the index, and the mods of a pack may require each other."""
    releases = from_json(mod.whole_contents or mod.contents)["releases"]
    names = (name for release in releases for name in (release["native_id"], *release["provides"]) if name)
    return {mod.element_key, *map(str.lower, names)}


async def _suggest(connection: AsyncConnection, index: DefinitionIndex, mod: Row[Any], name: str) -> list[Suggestion]:
    claims = await _find_similar_claims(connection, mod, name.lower(), index)
    filters = ModFilters(q=name.lower().removeprefix("mod."), game=mod.game, per_page=_MAX_SUGGESTIONS + 1)
    found = (await find_mods(connection, filters, None)).rows if filters.q else []
    names = [*claims, *(each for row in found for each in (row.native_id, row.element_id) if each)]
    await index.load(connection, names)
    suggestions = []
    for each in claims:
        if index.is_supplied(each):
            suggestions.append(Suggestion(name=each, slug=None, title=mod.game_name))
        else:
            holders = index.get_with_providers(each)[:1]
            suggestions += [Suggestion(name=each, slug=holder["slug"], title=holder["title"]) for holder in holders]
    for row in found:
        if row.slug not in (mod.slug, *(each.slug for each in suggestions)):
            # A fork's native id would lead to the established mod instead.
            holds_native_id = row.native_id and (index.get(row.native_id) or {}).get("slug") == row.slug
            suggested = row.native_id if holds_native_id else row.element_id
            suggestions.append(Suggestion(name=suggested, slug=row.slug, title=row.title))
    return suggestions[:_MAX_SUGGESTIONS]


async def _find_similar_claims(
    connection: AsyncConnection, mod: Row[Any], name: str, index: DefinitionIndex
) -> list[str]:
    """Only names with the same first letter are compared, which the index on the links finds quickly."""
    query = (
        select(links.c.name)
        .distinct()
        .where(links.c.name >= name[0], links.c.name < f"{name[0]}~", links.c.game == mod.game)
        .where(links.c.kind.in_([LinkKind.NATIVE_ID, LinkKind.PROVIDES]), links.c.public == true())
        .where(links.c.mod_id != mod.id)
    )
    names = {*index.supplied, *await connection.scalars(query.limit(_MAX_COMPARED))}
    return await asyncio.to_thread(get_close_matches, name, names, _MAX_SUGGESTIONS, _MIN_SIMILARITY)
