"""From requirements, which name elements, to the ids of the mods and releases that they mean."""

from collections.abc import Iterable, Iterator
from typing import Any
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.requirements import Alternative, parse
from modyard_mods.dependencies.definitions import Found
from modyard_mods.dependencies.matching import Candidate, candidates_in
from modyard_mods.lookups.views import Relation
from modyard_mods.tables import Mod

_KINDS = ("dependencies", "optional", "conflicts")
_AT_ONCE = 5000

_Target = tuple[UUID, UUID | None]


class Relations:
    def __init__(self) -> None:
        self._found = Found()
        self._ids: dict[str, UUID] = {}
        self._known: dict[tuple[str, bool], list[_Target]] = {}

    async def look_up(self, connection: AsyncConnection, all_lists: Iterable[dict[str, Any]]) -> None:
        requirements = {entry for lists in all_lists for kind in _KINDS for entry in lists.get(kind, ())}
        names = list({wanted.name for entry in requirements for wanted in parse(entry)})
        for start in range(0, len(names), _AT_ONCE):
            await self._found.look_up(connection, names[start : start + _AT_ONCE])
        slugs = list(self._found.by_slug)
        for start in range(0, len(slugs), _AT_ONCE):
            named = select(Mod.slug, Mod.id).where(Mod.slug.in_(slugs[start : start + _AT_ONCE]))
            self._ids |= {row.slug: row.id for row in await connection.execute(named)}

    def of(self, mod_id: UUID, lists: dict[str, Any]) -> Iterator[Relation]:
        """What is needed has one relation. A conflict has one for each mod or release that it rules out."""
        for kind in _KINDS:
            for entry in lists.get(kind, ()):
                named = {"kind": kind, "requirement": entry}
                targets = [each for each in self._targets(entry, kind == "conflicts") if each[0] != mod_id]
                if not targets and kind != "conflicts":
                    yield Relation.model_validate(named)
                for mod, release in targets if kind == "conflicts" else targets[:1]:
                    yield Relation.model_validate({**named, "mod_id": mod, "release_id": release})

    def _targets(self, entry: str, shunned: bool) -> list[_Target]:
        if (entry, shunned) not in self._known:
            meant = ((wanted, mod) for wanted in parse(entry) for mod in self._found.meant_by(wanted.name))
            targets = [
                (self._ids[mod["slug"]], each) for wanted, mod in meant for each in _meeting(mod, wanted, shunned)
            ]
            self._known[entry, shunned] = list(dict.fromkeys(targets))
        return self._known[entry, shunned]


def _meeting(mod: Any, wanted: Alternative, shunned: bool) -> list[UUID | None]:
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
