"""The resolver's entry point, which turns a player's request into a plan."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from resolvelib import ResolutionImpossible, ResolutionTooDeep

from modyard_client.elements.requirements import Requirement, parse, parse_argument
from modyard_client.resolver.explanation import Explanation
from modyard_client.resolver.fallback_search import MAX_ROUNDS
from modyard_client.resolver.graph import Candidate, Graph
from modyard_client.resolver.lookup import DefinitionLookup
from modyard_client.resolver.passed_over import explain_choice
from modyard_client.resolver.plans import OptionalDependency, Plan, ResolutionError, Selection
from modyard_client.resolver.solver import IncompleteGraph, Solver
from modyard_formats.candidates import ANY_TARGET, Target

Chosen = dict[str, Candidate]


def resolve(
    requested: Iterable[str],
    lookup: DefinitionLookup,
    *,
    installed: Mapping[str, str] | None = None,
    upgrade: Collection[str] = (),
    optional: bool | Collection[str] = False,
    target: Target = ANY_TARGET,
) -> Plan:
    """Chooses releases that meet `requested` and keep every installed element working. Nothing is ever removed.

    `installed` maps element ids to versions, and defaults to what the game folder holds. `upgrade` has the ids that
    should move to the portal's default release, or as close to it as the other elements allow. `optional` says which
    optional dependencies to include: all, none, or those with the given requirements or names.

    Raises ResolutionError, RequirementError, or CredentialsRequired if a paid mod cannot be avoided.
    """
    if installed is None:
        installed = {element: definition.releases[0].version for element, definition in lookup.in_game.items()}
    request = _Request(lookup, [parse_argument(text) for text in requested], installed, upgrade, target)
    try:
        required = request.choose()
    except ResolutionError as error:
        if paid := next((name for name in error.unknown if name in lookup.needs_login), None):
            raise lookup.needs_login[paid] from error
        raise
    chosen, optional_dependencies = _include_optional(request, required, _find_optional(request, required), optional)
    return Plan(tuple(_build_selections(request, chosen, required)), tuple(optional_dependencies))


@dataclass(frozen=True)
class _Request:
    lookup: DefinitionLookup
    requested: Sequence[Requirement]
    installed: Mapping[str, str]
    upgrade: Collection[str]
    target: Target

    def choose(self, pinned: Collection[Candidate] = ()) -> Chosen:
        is_wide, unavoidable = False, set[str]()
        while True:
            graph = Graph(
                self.lookup, self.requested, self.installed, self.upgrade, is_wide=is_wide, target=self.target
            )
            graph.unavoidable = unavoidable = unavoidable or graph.unavoidable
            solver = Solver(graph, pinned)
            try:
                chosen = solver.solve()
            except IncompleteGraph:
                if is_wide:
                    raise
                is_wide = True
            except (ResolutionImpossible, ResolutionTooDeep) as error:
                # The portal is asked about each name only once, so this loop ends.
                if not self.lookup.prefetch([], fresh=sorted(graph.names)) and is_wide:
                    raise self._build_error(solver, error) from None
                is_wide = True
            else:
                # The best release may have seemed unusable only because the cache is out of date.
                is_second_best = any(graph.candidates(element)[0] in solver.unsatisfiable for element in chosen)
                if not (is_second_best and self.lookup.prefetch([], fresh=sorted(graph.names))):
                    for candidate in chosen.values():
                        candidate.passed_over = explain_choice(solver, candidate, chosen)
                    return chosen

    def _build_error(self, solver: Solver, error: Exception) -> ResolutionError:
        if isinstance(error, ResolutionImpossible):
            return Explanation(solver).build_error(cause.requirement for cause in error.causes)
        return ResolutionError(
            f"No fitting set of releases was found in {MAX_ROUNDS} tries. "
            "Ask for fewer mods at once, or name their versions, as in mod.name@1.0."
        )


def _find_satisfying(requirement: Requirement, chosen: Chosen) -> list[str]:
    return [element for element, candidate in chosen.items() if candidate.meets(requirement)]


def _find_optional(request: _Request, required: Chosen) -> list[OptionalDependency]:
    optional_dependencies: dict[str, OptionalDependency] = {}
    for element, candidate in sorted(required.items()):
        if not candidate.is_installed or any(map(candidate.meets, request.requested)):
            for text in candidate.release.optional:
                if not (request.lookup.is_supplied(parse(text)) or _find_satisfying(parse(text), required)):
                    optional_dependencies.setdefault(text, OptionalDependency(text, element))
    return list(optional_dependencies.values())


def _include_optional(
    request: _Request,
    required: Chosen,
    optional_dependencies: list[OptionalDependency],
    optional: bool | Collection[str],
) -> tuple[Chosen, list[OptionalDependency]]:
    """An optional dependency never changes a required release, and one that fails does not block the others."""
    requirements = {dependency: parse(dependency.requirement) for dependency in optional_dependencies}
    if isinstance(optional, bool):
        included = optional_dependencies if optional else []
    else:
        included = [
            dependency
            for dependency in optional_dependencies
            if not {dependency.requirement, *requirements[dependency].names}.isdisjoint(optional)
        ]
    if not included:
        return required, optional_dependencies

    def choose_with(dependencies: list[OptionalDependency]) -> Chosen:
        return replace(
            request, requested=[*request.requested, *(requirements[dependency] for dependency in dependencies)]
        ).choose(required.values())

    outcomes: dict[OptionalDependency, OptionalDependency] = {}
    try:
        chosen = choose_with(included)
    except ResolutionError:
        chosen, tried, included = required, included, []
        for dependency in tried:
            try:
                chosen = choose_with([*included, dependency])
                included.append(dependency)
            except ResolutionError as error:
                outcomes[dependency] = replace(dependency, obstacle=str(error))
    outcomes |= {
        dependency: replace(dependency, element=_find_satisfying(requirements[dependency], chosen)[0])
        for dependency in included
    }
    return chosen, [outcomes.get(dependency, dependency) for dependency in optional_dependencies]


def _build_selections(request: _Request, chosen: Chosen, required: Chosen) -> Iterable[Selection]:
    dependency_ids = {
        element: [other for text in candidate.release.dependencies for other in _find_satisfying(parse(text), chosen)]
        for element, candidate in sorted(chosen.items())
    }
    seen: set[str] = set()

    def in_dependency_order(element: str) -> Iterable[str]:
        if element not in seen:
            seen.add(element)
            for other in dependency_ids[element]:
                yield from in_dependency_order(other)
            yield element

    for element in (element for root in dependency_ids for element in in_dependency_order(root)):
        candidate = chosen[element]
        yield Selection(
            candidate.definition,
            candidate.release,
            previous=request.installed.get(element),
            is_wanted=any(map(candidate.meets, request.requested)),
            is_optional=element not in required,
            passed_over=candidate.passed_over,
        )
