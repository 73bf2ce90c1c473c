"""Resolves a release and all that it requires, for players who have no client.

The resolver walks the graph and selects the first release that fits. When a later requirement needs another version of
a selected mod, it restarts with that constraint. It does no other backtracking, which is left to the client on the
player's machine.
"""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from modyard_chassis.database.engine import Database
from modyard_contracts.elements import MAX_ELEMENTS
from modyard_contracts.requirements import Alternative, parse
from modyard_formats.candidates import ANY_TARGET, Target
from modyard_formats.versions import UNVERSIONED
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.dependencies.matching import Candidate, ReleaseFields, rank_candidates
from modyard_mods.dependencies.schemas import ClosureGap

_MAX_RESTARTS = 50
_BATCH_SIZE = 5000


@dataclass
class ClosureResolver:
    root: Candidate
    target: Target = ANY_TARGET
    indexes: dict[str, DefinitionIndex] = field(default_factory=dict)
    """By game. An element id can lead into another game, whose mods mean other things by their names."""
    loaded_names: set[tuple[str, str]] = field(default_factory=set)
    """Like `names_to_load`, pairs of a game and a name."""
    constraints: dict[str, set[Alternative]] = field(default_factory=dict)
    """For each element id, the constraints that its selected release must meet. They are kept across restarts."""
    restarts: int = 0
    selected: dict[str, Candidate] = field(default_factory=dict)
    gaps: list[ClosureGap] = field(default_factory=list)
    names_to_load: set[tuple[str, str]] = field(default_factory=set)

    def run(self) -> None:
        while not self._walk():
            self.restarts += 1

    def _walk(self) -> bool:
        self.selected, self.gaps, self.names_to_load = {self.root.mod["id"]: self.root}, [], set()
        if self.target.find_mismatch(ReleaseFields(self.root.release)):
            detail = f"{_label(self.root)} is not for {_describe_target(self.target)}."
            self.gaps.append(ClosureGap(code="no_such_version", detail=detail))
        queue = [self.root]
        for dependent in queue:
            for requirement in dependent.release["dependencies"]:
                if not self._satisfy(dependent, requirement, queue):
                    return False
                if len(queue) > MAX_ELEMENTS:
                    self.selected.popitem()
                    detail = f"One download holds at most {MAX_ELEMENTS} mods, and this one needs more."
                    self.gaps.append(ClosureGap(code="too_many", detail=detail))
                    return True
        for member in queue:
            for other in self._find_conflicts(member):
                self.gaps.append(
                    ClosureGap(code="conflict", detail=f"{_label(member)} conflicts with {_label(other)}.")
                )
        return True

    def _satisfy(self, dependent: Candidate, requirement: str, queue: list[Candidate]) -> bool:
        """Select a release for the requirement or record a gap. Return False if the walk must restart."""
        game, alternatives = dependent.mod["game"], parse(requirement)
        if names_to_load := {(game, each.name.lower()) for each in alternatives} - self.loaded_names:
            self.names_to_load |= names_to_load
            return True
        index = self.indexes[game]
        if any(index.is_supplied(each.name) for each in alternatives):
            return True
        for alternative in alternatives:
            for mod in index.get_with_providers(alternative.name):
                if mod["id"] in self.selected and self.selected[mod["id"]].meets(alternative):
                    self.constraints.setdefault(mod["id"], set()).add(alternative)
                    return True
        candidates = [
            (alternative, each) for alternative in alternatives for each in self._find_candidates(index, alternative)
        ]
        fitting = [pair for pair in candidates if all(map(pair[1].meets, self.constraints.get(pair[1].mod["id"], ())))]
        if unselected := [pair for pair in fitting if pair[1].mod["id"] not in self.selected]:
            alternative, pick = next((pair for pair in unselected if self._is_compatible(pair[1])), unselected[0])
            self.constraints.setdefault(pick.mod["id"], set()).add(alternative)
            self.selected[pick.mod["id"]] = pick
            queue.append(pick)
            return True
        for alternative, other in fitting:
            if other.mod["id"] != self.root.mod["id"] and self.restarts < _MAX_RESTARTS:
                self.constraints[other.mod["id"]].add(alternative)
                return False
        self.gaps.append(self._describe_gap(dependent, requirement, [each for _, each in candidates]))
        return True

    def _find_candidates(
        self, index: DefinitionIndex, alternative: Alternative, target: Target | None = None
    ) -> Iterator[Candidate]:
        return (
            each
            for mod in index.get_with_providers(alternative.name)
            for each in rank_candidates(mod, target or self.target)
            if each.meets(alternative)
        )

    def _find_conflicts(self, member: Candidate) -> list[Candidate]:
        """A mod never conflicts with itself. It may conflict with a name it provides, to exclude other providers."""
        excluded = (each for conflict in member.release["conflicts"] for each in parse(conflict))
        matches = (other for each in excluded for other in self.selected.values() if other.meets(each))
        return [other for other in matches if other.mod["id"] != member.mod["id"]]

    def _is_compatible(self, candidate: Candidate) -> bool:
        excluded = (
            each for member in self.selected.values() for entry in member.release["conflicts"] for each in parse(entry)
        )
        return not self._find_conflicts(candidate) and not any(map(candidate.meets, excluded))

    def _describe_gap(self, dependent: Candidate, requirement: str, candidates: list[Candidate]) -> ClosureGap:
        needs = f"{_label(dependent)} needs {requirement}"
        if candidates:
            detail = f"{needs}, but another version of {candidates[0].mod['title']} is needed too."
            return ClosureGap(code="versions_clash", detail=detail)
        index = self.indexes[dependent.mod["game"]]
        if unsuitable := [
            each for name in parse(requirement) for each in self._find_candidates(index, name, ANY_TARGET)
        ]:
            detail = f"{needs}, but {_label(unsuitable[0])} is not for {_describe_target(self.target)}."
            return ClosureGap(code="no_such_version", detail=detail)
        if any(index.get_with_providers(each.name) for each in parse(requirement)):
            return ClosureGap(code="no_such_version", detail=f"{needs}, and this portal has no such version.")
        return ClosureGap(code="not_on_portal", detail=f"{needs}, which is not on this portal.")


async def resolve_closure(db: Database, root: Candidate, target: Target = ANY_TARGET) -> ClosureResolver:
    """This loads definitions once for each level of the graph."""
    resolver = ClosureResolver(root, target)
    await asyncio.to_thread(resolver.run)
    while batch := sorted(resolver.names_to_load)[:_BATCH_SIZE]:
        async with db.connect() as connection:
            for game, pairs in groupby(batch, key=lambda pair: pair[0]):
                if game not in resolver.indexes:
                    resolver.indexes[game] = await DefinitionIndex.for_game(connection, game)
                await resolver.indexes[game].load(connection, [name for _, name in pairs])
        resolver.loaded_names.update(batch)
        await asyncio.to_thread(resolver.run)
    return resolver


def _describe_target(target: Target) -> str:
    return " with ".join(filter(None, [target.game_version and f"game version {target.game_version}", target.loader]))


def _label(candidate: Candidate) -> str:
    version = candidate.release["version"]
    return str(candidate.mod["title"]) + ("" if version == UNVERSIONED else f" {version}")
