"""Adapts a graph to resolvelib, which can only choose one candidate for each of a set of names.

Alternatives and conflicts are modelled as virtual packages. A requirement that several elements can meet has one
candidate for each of them. A conflict has one candidate for each side, and each release requires its own side.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from resolvelib import AbstractProvider, BaseReporter, ResolutionImpossible, ResolutionTooDeep, Resolver
from resolvelib.resolvers import Criterion
from resolvelib.structs import RequirementInformation

from modyard_client.elements.requirements import Requirement, parse
from modyard_client.resolver.fallback_search import FallbackSearch
from modyard_client.resolver.graph import Candidate, Graph

ANY_OF = "any "
"""Starts the name of a constraint that several elements can meet."""
_MAX_REJECTIONS = 60


class IncompleteGraph(Exception):
    """The search has reached a release whose dependencies the narrow graph did not fetch."""


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    allowed: tuple["Choice", ...]
    required_by: Candidate | None  # It is None if the player asked for it.
    requirement: Requirement | None  # It is None for an element that only has to stay installed.
    is_conflict: bool = False


@dataclass(frozen=True)
class Branch:
    """One of several ways to meet a constraint, or one side of a conflict."""

    name: str
    element: str
    constraints: tuple[Constraint, ...] = ()


Choice = Candidate | Branch
Cause = RequirementInformation[Constraint, Choice]


class _Thrashing(Exception):
    """resolvelib keeps backtracking without progress."""


class _FirstConflictReporter(BaseReporter[Constraint, Choice, str]):
    """Records the first conflict. It is between the best releases, so it is the one worth explaining."""

    def __init__(self) -> None:
        self.causes: list[Cause] = []
        self._rejections = 0

    def rejecting_candidate(self, criterion: Criterion[Constraint, Choice], candidate: Choice) -> None:
        self.causes = self.causes or list(criterion.information)
        self._rejections += 1
        if self._rejections > _MAX_REJECTIONS:
            raise _Thrashing


class Solver(AbstractProvider[Constraint, Choice, str]):
    def __init__(self, graph: Graph, pinned: Iterable[Candidate] = ()) -> None:
        """The `pinned` releases are not changed."""
        self.graph = graph
        self.pinned = {candidate.id: candidate.release.version for candidate in pinned}
        self.unsatisfiable: dict[Candidate, Requirement] = {}  # Each maps to a dependency that cannot be met.
        # For each conflict: the releases that declare it, and those that they conflict with.
        self.conflict_sides: dict[str, tuple[list[Candidate], list[Candidate]]] = {}
        self._branches: dict[Requirement, tuple[Branch, ...]] = {}
        self._conflicts: dict[Candidate, list[Constraint]] = defaultdict(list)
        graph.ignore_already_missing()
        elements = sorted({element for name in graph.names for element in graph.element_ids(name)})
        self._all_candidates = [candidate for element in elements for candidate in graph.candidates(element)]
        self._mark_unsatisfiable(self._all_candidates)
        self._add_conflict_constraints(self._all_candidates)

    def solve(self) -> dict[str, Candidate]:
        roots = [self._build_request_constraint(requirement) for requirement in self.graph.requested]
        for element in sorted({*self.graph.installed, *self.pinned}):
            roots.append(Constraint(element, tuple(self._filter_viable(self.graph.candidates(element))), None, None))
        reporter, rounds = _FirstConflictReporter(), 4 * (len(roots) + len(self.graph.names)) + 100
        try:
            result = Resolver(self, reporter).resolve(roots, max_rounds=rounds)
        except (ResolutionImpossible, ResolutionTooDeep, _Thrashing) as error:
            causes = reporter.causes or getattr(error, "causes", [])
            if self.graph.is_wide and (solution := self._search_with_fallback(roots)) is not None:
                return {candidate.id: candidate for candidate in solution}
            raise ResolutionImpossible(causes) if causes else ResolutionTooDeep(rounds) from None
        return {name: choice for name, choice in result.mapping.items() if isinstance(choice, Candidate)}

    def identify(self, requirement_or_candidate: Constraint | Choice) -> str:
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
        return not is_cause, identifier.startswith(ANY_OF), self.graph.depths.get(identifier, 1000), identifier

    def find_matches(
        self,
        identifier: str,
        requirements: Mapping[str, Iterator[Constraint]],
        incompatibilities: Mapping[str, Iterator[Choice]],
    ) -> list[Choice]:
        if not (constraints := list(requirements[identifier])):
            return [Branch(identifier, "nothing")]  # Backtracking has removed whatever required this name.
        first, *others = constraints
        remaining = set(first.allowed).intersection(*(other.allowed for other in others))
        remaining.difference_update(incompatibilities[identifier])
        return [choice for choice in first.allowed if choice in remaining]

    def is_satisfied_by(self, requirement: Constraint, candidate: Choice) -> bool:
        return candidate in requirement.allowed

    def get_dependencies(self, candidate: Choice) -> list[Constraint]:
        if isinstance(candidate, Branch):
            return list(candidate.constraints)
        if not all(map(self._is_explored, candidate.dependencies)):
            raise IncompleteGraph
        return [
            *(self._build_constraint(dependency, candidate) for dependency in candidate.dependencies),
            *self._conflicts[candidate],
        ]

    def _search_with_fallback(self, roots: list[Constraint]) -> list[Candidate] | None:
        usable = [
            candidate
            for candidate in self._filter_viable(self._all_candidates)
            if all(map(self._is_explored, candidate.dependencies))
        ]
        usable_set = set(usable)

        def flatten(constraint: Constraint) -> list[Candidate]:
            groups = (
                flatten(choice.constraints[0]) if isinstance(choice, Branch) else [choice]
                for choice in constraint.allowed
            )
            return [candidate for group in groups for candidate in group if candidate in usable_set]

        requirements = {dependency for candidate in usable for dependency in candidate.dependencies}
        options = {requirement: flatten(self._build_constraint(requirement, None)) for requirement in requirements}
        dependencies = {
            candidate: [options[dependency] for dependency in candidate.dependencies] for candidate in usable
        }
        conflicts = (sides for sides in self.conflict_sides.values() if sides[1])
        return FallbackSearch(dependencies, conflicts).search(list(map(flatten, roots)))

    def _is_explored(self, dependency: Requirement) -> bool:
        return self.graph.names.issuperset(dependency.names)

    def _filter_viable(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        return [
            candidate
            for candidate in candidates
            if candidate not in self.unsatisfiable
            and self.pinned.get(candidate.id) in (None, candidate.release.version)
        ]

    def _build_request_constraint(self, requirement: Requirement) -> Constraint:
        """A player who names a mod wants that mod, and not another one that provides its name."""
        name = requirement.names[0]
        named = [option for option in self.graph.options(requirement) if option.definition.has_name(name)]
        if named and len(requirement.alternatives) == 1:
            return _restrict_to(named[0].id, self._filter_viable(named), None, requirement)
        return self._build_constraint(requirement, None)

    def _build_constraint(self, requirement: Requirement, required_by: Candidate | None) -> Constraint:
        options = self._filter_viable(self.graph.options(requirement))
        elements = list(dict.fromkeys(option.id for option in options))
        if len(elements) == 1:
            return _restrict_to(elements[0], options, required_by, requirement)
        name = f"{ANY_OF}{requirement}"
        if requirement not in self._branches:
            # An element that the game will hold anyway is preferred.
            already_chosen = {option.id for option in options if option.is_installed or option.id in self.pinned}
            elements.sort(key=lambda element: (element not in already_chosen, element not in self.graph.unavoidable))
            self._branches[requirement] = tuple(
                Branch(name, element, (_restrict_to(element, options, required_by, requirement),))
                for element in elements
            )
        return Constraint(name, self._branches[requirement], required_by, requirement)

    def _mark_unsatisfiable(self, candidates: list[Candidate]) -> None:
        """Marks the releases whose dependencies cannot be met. That shortens the search and records the reason."""
        count = -1
        while count != len(self.unsatisfiable):
            count = len(self.unsatisfiable)
            dependencies = {
                dependency
                for candidate in candidates
                for dependency in candidate.dependencies
                if self._is_explored(dependency)
            }
            unmet = {
                dependency
                for dependency in dependencies
                if all(option in self.unsatisfiable for option in self.graph.options(dependency))
            }
            for candidate in candidates:
                if dependency := next(
                    (dependency for dependency in candidate.dependencies if dependency in unmet), None
                ):
                    self.unsatisfiable.setdefault(candidate, dependency)

    def _add_conflict_constraints(self, candidates: list[Candidate]) -> None:
        declaring: dict[tuple[str, Requirement, bool], list[Candidate]] = defaultdict(list)
        for candidate in candidates:
            for conflict in map(parse, candidate.release.conflicts):
                declaring[candidate.id, conflict, candidate.is_installed].append(candidate)
        for (element, conflict, is_installed), releases in declaring.items():
            # If both are installed already, that is the player's choice, and it is left alone.
            conflicting = [
                candidate
                for candidate in self.graph.options(conflict)
                if candidate.id != element and not (is_installed and candidate.is_installed)
            ]
            name = f"{element} against {conflict} {is_installed}"
            self.conflict_sides[name] = releases, conflicting
            for side, members in (("declaring", releases), ("conflicting", conflicting)) if conflicting else ():
                for candidate in members:
                    constraint = Constraint(name, (Branch(name, side),), candidate, conflict, is_conflict=True)
                    self._conflicts[candidate].append(constraint)


def _restrict_to(
    element: str, options: list[Candidate], required_by: Candidate | None, requirement: Requirement
) -> Constraint:
    """Returns a constraint that allows only those options that are releases of `element`."""
    return Constraint(element, tuple(option for option in options if option.id == element), required_by, requirement)
