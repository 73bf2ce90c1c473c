"""From requirements, which name elements, to the ids of the mods and releases that they mean."""

from collections.abc import Iterable, Iterator
from typing import Any
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.requirements import Alternative, parse
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.dependencies.matching import Candidate, candidates_in
from modyard_mods.lookups.schemas import Relation
from modyard_mods.tables import Mod

_KINDS = ("dependencies", "optional", "conflicts")
_BATCH_SIZE = 5000

_Target = tuple[UUID, UUID | None]


class RelationResolver:
    def __init__(self) -> None:
        self._index = DefinitionIndex()
        self._ids: dict[str, UUID] = {}
        self._target_cache: dict[tuple[str, bool], list[_Target]] = {}

    async def load(self, connection: AsyncConnection, all_lists: Iterable[dict[str, Any]]) -> None:
        requirements = {entry for lists in all_lists for kind in _KINDS for entry in lists.get(kind, ())}
        names = list({wanted.name for entry in requirements for wanted in parse(entry)})
        for start in range(0, len(names), _BATCH_SIZE):
            await self._index.load(connection, names[start : start + _BATCH_SIZE])
        slugs = list(self._index.by_slug)
        for start in range(0, len(slugs), _BATCH_SIZE):
            named = select(Mod.slug, Mod.id).where(Mod.slug.in_(slugs[start : start + _BATCH_SIZE]))
            self._ids |= {row.slug: row.id for row in await connection.execute(named)}

    def resolve(self, mod_id: UUID, lists: dict[str, Any]) -> Iterator[Relation]:
        """What is needed has one relation. A conflict has one for each mod or release that it rules out."""
        for kind in _KINDS:
            for entry in lists.get(kind, ()):
                named = {"kind": kind, "requirement": entry}
                targets = [each for each in self._find_targets(entry, kind == "conflicts") if each[0] != mod_id]
                if not targets and kind != "conflicts":
                    yield Relation.model_validate(named)
                for mod, release in targets if kind == "conflicts" else targets[:1]:
                    yield Relation.model_validate({**named, "mod_id": mod, "release_id": release})

    def _find_targets(self, entry: str, shunned: bool) -> list[_Target]:
        if (entry, shunned) not in self._target_cache:
            meant = ((wanted, mod) for wanted in parse(entry) for mod in self._index.get_with_providers(wanted.name))
            targets = [
                (self._ids[mod["slug"]], each)
                for wanted, mod in meant
                for each in _matching_release_ids(mod, wanted, shunned)
            ]
            self._target_cache[entry, shunned] = list(dict.fromkeys(targets))
        return self._target_cache[entry, shunned]


def _matching_release_ids(mod: Any, wanted: Alternative, shunned: bool) -> list[UUID | None]:
    """The free releases that meet it, best first. None stands for the mod as a whole."""
    candidates = candidates_in(mod)
    meeting: list[Candidate] = [each for each in candidates if each.meets(wanted)]
    if not wanted.bounds and meeting and len(meeting) == len(candidates):
        return [None]
    free = [each for each in meeting if not each.release["price"]]
    exact = any(not bound.operator for bound in wanted.bounds)
    if free and free[0] is candidates[0] and not exact and not shunned:
        return [None]
    return [UUID(each.release["id"]) for each in free]
