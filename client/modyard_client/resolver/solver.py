"""Puts a graph to resolvelib, which knows only of names that must each be given one candidate.

A requirement that several elements can meet becomes a name whose candidates are those elements. A conflict
becomes a name with two candidates, the two sides, each of which demands itself.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from resolvelib import AbstractProvider, BaseReporter, ResolutionImpossible, ResolutionTooDeep, Resolver
from resolvelib.resolvers import Criterion
from resolvelib.structs import RequirementInformation

from modyard_client.elements.requirements import Requirement, parse
from modyard_client.resolver.fallback_search import Narrowing
from modyard_client.resolver.graph import Candidate, Graph

_MAX_REJECTIONS = 60


class Unexplored(Exception):
    """The search has turned to a release whose dependencies the narrow graph did not gather."""


@dataclass(frozen=True, eq=False)
class Demand:
    name: str
    allowed: tuple["Choice", ...]
    by: Candidate | None  # None for the player
    requirement: Requirement | None  # None for an element that is only to stay installed
    is_conflict: bool = False


@dataclass(frozen=True)
class Branch:
    """One way to meet a demand that has several, or one side of a conflict."""

    name: str
    element: str
    demands: tuple[Demand, ...] = ()


Choice = Candidate | Branch
Cause = RequirementInformation[Demand, Choice]


class _Thrashing(Exception):
    pass


class _FirstClash(BaseReporter[Demand, Choice, str]):
    """The first clash is among the best releases, so it is the one worth explaining."""

    def __init__(self) -> None:
        self.causes: list[Cause] = []
        self._rejections = 0

    def rejecting_candidate(self, criterion: Criterion[Demand, Choice], candidate: Choice) -> None:
        self.causes = self.causes or list(criterion.information)
        self._rejections += 1
        if self._rejections > _MAX_REJECTIONS:
            raise _Thrashing


class Solver(AbstractProvider[Demand, Choice, str]):
    def __init__(self, graph: Graph, held: Iterable[Candidate] = ()) -> None:
        """The `held` releases stay as they are."""
        self.graph = graph
        self.held = {candidate.id: candidate.release.version for candidate in held}
        self.hopeless: dict[Candidate, Requirement] = {}
        self.sides: dict[str, tuple[list[Candidate], list[Candidate]]] = {}  # of each conflict
        self._branches: dict[Requirement, tuple[Branch, ...]] = {}
        self._conflicts: dict[Candidate, list[Demand]] = defaultdict(list)
        graph.excuse_old_faults()
        elements = sorted({element for name in graph.names for element in graph.elements(name)})
        self._everything = [candidate for element in elements for candidate in graph.candidates(element)]
        self._rule_out(self._everything)
        self._pair_conflicts(self._everything)

    def solve(self) -> dict[str, Candidate]:
        roots = [self._wish(need) for need in self.graph.wanted]
        for element in sorted({*self.graph.installed, *self.held}):
            roots.append(Demand(element, tuple(self._viable(self.graph.candidates(element))), None, None))
        reporter, rounds = _FirstClash(), 4 * (len(roots) + len(self.graph.names)) + 100
        try:
            result = Resolver(self, reporter).resolve(roots, max_rounds=rounds)
        except (ResolutionImpossible, ResolutionTooDeep, _Thrashing) as failure:
            causes = reporter.causes or getattr(failure, "causes", [])
            if self.graph.is_wide and (found := self._narrow(roots)) is not None:
                return {candidate.id: candidate for candidate in found}
            raise ResolutionImpossible(causes) if causes else ResolutionTooDeep(rounds) from None
        return {name: choice for name, choice in result.mapping.items() if isinstance(choice, Candidate)}

    def identify(self, requirement_or_candidate: Demand | Choice) -> str:
        subject = requirement_or_candidate
        return subject.id if isinstance(subject, Candidate) else subject.name

    def get_preference(
        self,
        identifier: str,
        resolutions: Mapping[str, Choice],
        candidates: Mapping[str, Iterator[Choice]],
        information: Mapping[str, Iterator[Cause]],
        backtrack_causes: Sequence[Cause],
    ) -> tuple[bool, bool, int, str]:
        is_cause = any(cause.requirement.name == identifier for cause in backtrack_causes)
        return not is_cause, identifier.startswith("any "), self.graph.depths.get(identifier, 1000), identifier

    def find_matches(
        self,
        identifier: str,
        requirements: Mapping[str, Iterator[Demand]],
        incompatibilities: Mapping[str, Iterator[Choice]],
    ) -> list[Choice]:
        if not (demands := list(requirements[identifier])):
            return [Branch(identifier, "nothing")]  # What needed it has been backtracked out of the plan.
        first, *others = demands
        left = set(first.allowed).intersection(*(other.allowed for other in others))
        left.difference_update(incompatibilities[identifier])
        return [choice for choice in first.allowed if choice in left]

    def is_satisfied_by(self, requirement: Demand, candidate: Choice) -> bool:
        return candidate in requirement.allowed

    def get_dependencies(self, candidate: Choice) -> list[Demand]:
        if isinstance(candidate, Branch):
            return list(candidate.demands)
        if not all(map(self._is_explored, candidate.needs)):
            raise Unexplored
        return [*(self._demand(need, candidate) for need in candidate.needs), *self._conflicts[candidate]]

    def _narrow(self, roots: list[Demand]) -> list[Candidate] | None:
        usable = [c for c in self._viable(self._everything) if all(map(self._is_explored, c.needs))]
        known = set(usable)

        def releases(demand: Demand) -> list[Candidate]:
            nested = (releases(c.demands[0]) if isinstance(c, Branch) else [c] for c in demand.allowed)
            return [candidate for several in nested for candidate in several if candidate in known]

        options = {need: releases(self._demand(need, None)) for need in {need for c in usable for need in c.needs}}
        needs = {candidate: [options[need] for need in candidate.needs] for candidate in usable}
        return Narrowing(needs, (sides for sides in self.sides.values() if sides[1])).search(list(map(releases, roots)))

    def _is_explored(self, need: Requirement) -> bool:
        return self.graph.names.issuperset(need.names)

    def _viable(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        return [c for c in candidates if c not in self.hopeless and self.held.get(c.id) in (None, c.release.version)]

    def _wish(self, need: Requirement) -> Demand:
        """A player who names a mod wants that mod, and not another that provides its name."""
        own = [option for option in self.graph.options(need) if option.definition.is_called(need.names[0])]
        if own and len(need.terms) == 1:
            return Demand(own[0].id, tuple(c for c in self._viable(own) if c.id == own[0].id), None, need)
        return self._demand(need, None)

    def _demand(self, need: Requirement, by: Candidate | None) -> Demand:
        options = self._viable(self.graph.options(need))
        present = {option.id for option in options if option.is_installed or option.id in self.held}
        elements = list(dict.fromkeys(option.id for option in options))
        if len(elements) == 1:
            return Demand(elements[0], tuple(options), by, need)
        if need not in self._branches:
            elements.sort(key=lambda element: (element not in present, element not in self.graph.certain))
            self._branches[need] = tuple(
                Branch(
                    f"any {need}", element, (Demand(element, tuple(o for o in options if o.id == element), by, need),)
                )
                for element in elements
            )
        return Demand(f"any {need}", self._branches[need], by, need)

    def _rule_out(self, everything: list[Candidate]) -> None:
        """Releases that need what cannot be had are struck first: it spares the search, and keeps the reason."""
        count = -1
        while count != len(self.hopeless):
            count = len(self.hopeless)
            needs = {need for candidate in everything for need in candidate.needs if self._is_explored(need)}
            unmet = {need for need in needs if all(option in self.hopeless for option in self.graph.options(need))}
            for candidate in everything:
                if need := next((need for need in candidate.needs if need in unmet), None):
                    self.hopeless.setdefault(candidate, need)

    def _pair_conflicts(self, everything: list[Candidate]) -> None:
        objectors: dict[tuple[str, Requirement, bool], list[Candidate]] = defaultdict(list)
        for candidate in everything:
            for conflict in map(parse, candidate.release.conflicts):
                objectors[candidate.id, conflict, candidate.is_installed].append(candidate)
        for (element, conflict, is_installed), releases in objectors.items():
            # Two that are installed together already are the player's own affair.
            rivals = [
                c for c in self.graph.options(conflict) if c.id != element and not (is_installed and c.is_installed)
            ]
            name = f"{element} against {conflict} {is_installed}"
            self.sides[name] = releases, rivals
            for side, candidates in (("objector", releases), ("rival", rivals)) if rivals else ():
                for candidate in candidates:
                    demand = Demand(name, (Branch(name, side),), candidate, conflict, is_conflict=True)
                    self._conflicts[candidate].append(demand)
