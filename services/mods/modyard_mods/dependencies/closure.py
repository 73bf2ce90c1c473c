"""A release with all that it requires, for players who have no client.

It walks the graph and takes the first release that fits. When a later requirement wants another version of a mod that
is taken, it walks again, knowing that. It does not search further: that is work for the player's machine.
"""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field

from modyard_chassis.database.engine import Database
from modyard_contracts.elements import MAX_ELEMENTS
from modyard_contracts.requirements import Alternative, parse
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.dependencies.matching import Candidate, candidates_in
from modyard_mods.dependencies.schemas import ClosureGap
from modyard_mods.releases.versions import UNVERSIONED

_MAX_RESTARTS = 50
_BATCH_SIZE = 5000


@dataclass
class ClosureResolver:
    root: Candidate
    index: DefinitionIndex = field(default_factory=DefinitionIndex)
    looked_up: set[str] = field(default_factory=set)
    demands: dict[str, set[Alternative]] = field(default_factory=dict)
    """By element id: what the release that is taken must meet. It is kept from walk to walk."""
    second_thoughts: int = 0
    selected: dict[str, Candidate] = field(default_factory=dict)
    gaps: list[ClosureGap] = field(default_factory=list)
    unknown: set[str] = field(default_factory=set)

    def run(self) -> None:
        while not self._walk():
            self.second_thoughts += 1

    def _walk(self) -> bool:
        self.selected, self.gaps, self.unknown = {self.root.mod["id"]: self.root}, [], set()
        queue = [self.root]
        for needer in queue:
            for requirement in needer.release["dependencies"]:
                if not self._meet(needer, requirement, queue):
                    return False
                if len(queue) > MAX_ELEMENTS:
                    self.selected.popitem()
                    detail = f"One download holds at most {MAX_ELEMENTS} mods, and this one needs more."
                    self.gaps.append(ClosureGap(code="too_many", detail=detail))
                    return True
        for one in queue:
            for other in self._shunned_by(one):
                self.gaps.append(ClosureGap(code="conflict", detail=f"{_label(one)} conflicts with {_label(other)}."))
        return True

    def _meet(self, needer: Candidate, requirement: str, queue: list[Candidate]) -> bool:
        """False if the walk must begin again."""
        alternatives = parse(requirement)
        for wanted, present in self._taken_for(requirement):
            self.demands.setdefault(present.mod["id"], set()).add(wanted)
            return True
        if unknown := {each.name.lower() for each in alternatives} - self.looked_up:
            self.unknown |= unknown
            return True
        offers = [(wanted, each) for wanted in alternatives for each in self._offers(wanted)]
        fitting = [pair for pair in offers if all(map(pair[1].meets, self.demands.get(pair[1].mod["id"], ())))]
        if fresh := [pair for pair in fitting if pair[1].mod["id"] not in self.selected]:
            wanted, pick = next((pair for pair in fresh if self._gets_along(pair[1])), fresh[0])
            self.demands.setdefault(pick.mod["id"], set()).add(wanted)
            self.selected[pick.mod["id"]] = pick
            queue.append(pick)
            return True
        for wanted, other in fitting:
            if other.mod["id"] != self.root.mod["id"] and self.second_thoughts < _MAX_RESTARTS:
                self.demands[other.mod["id"]].add(wanted)
                return False
        self.gaps.append(self._gap(needer, requirement, [each for _, each in offers]))
        return True

    def _offers(self, wanted: Alternative) -> Iterator[Candidate]:
        return (
            each
            for mod in self.index.get_with_providers(wanted.name)
            for each in candidates_in(mod)
            if each.meets(wanted)
        )

    def _taken_for(self, requirement: str) -> Iterator[tuple[Alternative, Candidate]]:
        return (
            (wanted, each) for wanted in parse(requirement) for each in self.selected.values() if each.meets(wanted)
        )

    def _shunned_by(self, one: Candidate) -> list[Candidate]:
        """A mod may conflict with a name that it provides, to say that there can be only one."""
        met = (other for conflict in one.release["conflicts"] for _, other in self._taken_for(conflict))
        return [other for other in met if other.mod["id"] != one.mod["id"]]

    def _gets_along(self, newcomer: Candidate) -> bool:
        shunned = (
            each for one in self.selected.values() for entry in one.release["conflicts"] for each in parse(entry)
        )
        return not self._shunned_by(newcomer) and not any(map(newcomer.meets, shunned))

    def _gap(self, needer: Candidate, requirement: str, offers: list[Candidate]) -> ClosureGap:
        needs = f"{_label(needer)} needs {requirement}"
        if offers:
            detail = f"{needs}, but another version of {offers[0].mod['title']} is needed too."
            return ClosureGap(code="versions_clash", detail=detail)
        if any(self.index.get_with_providers(each.name) for each in parse(requirement)):
            return ClosureGap(code="no_such_version", detail=f"{needs}, and this portal has no such version.")
        return ClosureGap(code="not_on_portal", detail=f"{needs}, which is not on this portal.")


async def resolve_closure(db: Database, root: Candidate) -> ClosureResolver:
    """One look-up for each level of the graph."""
    walk = ClosureResolver(root)
    await asyncio.to_thread(walk.run)
    while names := sorted(walk.unknown)[:_BATCH_SIZE]:
        async with db.connect() as connection:
            await walk.index.load(connection, names)
        walk.looked_up.update(names)
        await asyncio.to_thread(walk.run)
    return walk


def _label(candidate: Candidate) -> str:
    version = candidate.release["version"]
    return str(candidate.mod["title"]) + ("" if version == UNVERSIONED else f" {version}")
