"""Resolves requirements, which name elements, to the ids of mods and releases."""

from collections.abc import Iterable, Iterator
from typing import Any
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.requirements import Alternative, parse
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.dependencies.matching import Candidate, rank_candidates
from modyard_mods.lookups.schemas import Relation
from modyard_mods.tables import Mod

_KINDS = ("dependencies", "optional", "conflicts")
_BATCH_SIZE = 5000

_Target = tuple[UUID, UUID | None]


class RelationResolver:
    """Resolves the requirements of one game's mods."""

    def __init__(self, index: DefinitionIndex) -> None:
        self._index = index
        self._ids: dict[str, UUID] = {}
        self._target_cache: dict[tuple[str, bool], list[_Target]] = {}

    async def load(self, connection: AsyncConnection, all_lists: Iterable[dict[str, Any]]) -> None:
        requirements = {entry for lists in all_lists for kind in _KINDS for entry in lists.get(kind, ())}
        names = list({alternative.name for entry in requirements for alternative in parse(entry)})
        for start in range(0, len(names), _BATCH_SIZE):
            await self._index.load(connection, names[start : start + _BATCH_SIZE])
        slugs = list(self._index.by_slug)
        for start in range(0, len(slugs), _BATCH_SIZE):
            query = select(Mod.slug, Mod.id).where(Mod.slug.in_(slugs[start : start + _BATCH_SIZE]))
            self._ids |= {row.slug: row.id for row in await connection.execute(query)}

    def resolve(self, mod_id: UUID, lists: dict[str, Any]) -> Iterator[Relation]:
        """A dependency gives one relation. A conflict gives one for each mod or release that it excludes.

        What the game supplies gives none.
        """
        for kind in _KINDS:
            for entry in lists.get(kind, ()):
                if kind != "conflicts" and any(self._index.is_supplied(each.name) for each in parse(entry)):
                    continue
                fields = {"kind": kind, "requirement": entry}
                targets = [each for each in self._find_targets(entry, kind == "conflicts") if each[0] != mod_id]
                if not targets and kind != "conflicts":
                    yield Relation.model_validate(fields)
                for mod, release in targets if kind == "conflicts" else targets[:1]:
                    yield Relation.model_validate({**fields, "mod_id": mod, "release_id": release})

    def _find_targets(self, entry: str, is_conflict: bool) -> list[_Target]:
        if (entry, is_conflict) not in self._target_cache:
            named_mods = (
                (alternative, mod)
                for alternative in parse(entry)
                for mod in self._index.get_with_providers(alternative.name)
            )
            targets = [
                (self._ids[mod["slug"]], each)
                for alternative, mod in named_mods
                for each in _matching_release_ids(mod, alternative, is_conflict)
            ]
            self._target_cache[entry, is_conflict] = list(dict.fromkeys(targets))
        return self._target_cache[entry, is_conflict]


def _matching_release_ids(mod: Any, alternative: Alternative, is_conflict: bool) -> list[UUID | None]:
    """Return the free releases that match, best first. None stands for the mod as a whole."""
    candidates = rank_candidates(mod)
    matching: list[Candidate] = [each for each in candidates if each.meets(alternative)]
    if not alternative.bounds and matching and len(matching) == len(candidates):
        return [None]
    free = [each for each in matching if not each.release["price"]]
    exact = any(not bound.operator for bound in alternative.bounds)
    if free and free[0] is candidates[0] and not exact and not is_conflict:
        return [None]
    return [UUID(each.release["id"]) for each in free]
