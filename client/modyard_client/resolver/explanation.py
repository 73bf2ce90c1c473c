"""Explains to the player why no set of releases meets the request."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from modyard_client.elements.definitions import Release
from modyard_client.elements.requirements import Requirement
from modyard_client.resolver.graph import Candidate
from modyard_client.resolver.plans import ResolutionError
from modyard_client.resolver.solver import ANY_OF, Constraint, Solver
from modyard_formats.candidates import Target

MAX_LINES = 12
MAX_VERSIONS = 5


class Explanation:
    def __init__(self, solver: Solver) -> None:
        self._solver, self._graph = solver, solver.graph
        self._explained: set[Requirement] = set()
        self._unknown: list[str] = []

    def build_error(self, constraints: Iterable[Constraint]) -> ResolutionError:
        by_name: dict[str, list[Constraint]] = defaultdict(list)
        for constraint in constraints:
            by_name[constraint.name].append(constraint)
        lines = list(dict.fromkeys(line for group in by_name.values() for line in self._explain_constraints(group)))
        if len(lines) > MAX_LINES:
            lines[MAX_LINES:] = [f"There are {len(lines) - MAX_LINES} more reasons of this kind."]
        if self._graph.lookup.is_offline:
            lines.append("The portal was not reached. It may have releases that are not stored on this machine.")
        return ResolutionError("\n".join(lines), tuple(dict.fromkeys(self._unknown)))

    def explain_unsatisfiable(self, candidate: Candidate) -> str:
        return " ".join(list(self._explain_unmet(candidate, self._solver.unsatisfiable[candidate]))[:MAX_LINES])

    def _explain_constraints(self, constraints: list[Constraint]) -> Iterator[str]:
        if constraints[0].is_conflict:
            yield from self._explain_conflict(constraints)
        elif empty := next((constraint for constraint in constraints if not constraint.allowed), None):
            yield from (
                self._explain_unmet(empty.required_by, empty.requirement)
                if empty.requirement
                else self._explain_unusable(empty.name)
            )
        else:
            dependents: dict[tuple[str, Requirement], list[Candidate]] = defaultdict(list)
            for constraint in constraints:
                if constraint.requirement:
                    dependent = constraint.required_by
                    releases = dependents[dependent.id if dependent else "", constraint.requirement]
                    releases += [dependent] if dependent else []
            for (_, requirement), releases in dependents.items():
                yield (
                    f"{self._format_releases(releases)} needs {_format_requirement(requirement)}."
                    if releases
                    else f"You asked for {_format_requirement(requirement)}."
                )
                yield from self._explain_chain(releases)
            if len(dependents) > 1 and not constraints[0].name.startswith(ANY_OF):
                yield f"No usable release of {constraints[0].name} suits them all, and a game holds only one."

    def _explain_conflict(self, constraints: list[Constraint]) -> Iterator[str]:
        conflict, involved = constraints[0].requirement, {constraint.required_by for constraint in constraints}
        # resolvelib forgets a side that it has backtracked from. In that case every release of that side is named.
        declaring, conflicting = (
            [candidate for candidate in side if candidate in involved] or side
            for side in self._solver.conflict_sides[constraints[0].name]
        )
        for _, group in groupby(conflicting, key=lambda candidate: candidate.id):
            conflicting_group = list(group)
            is_named = conflict is None or any(map(conflicting_group[0].definition.has_name, conflict.names))
            via = "" if is_named else f", which provides {conflict}"
            yield f"{self._format_releases(declaring)} conflicts with {self._format_releases(conflicting_group)}{via}."
            yield from self._explain_chain(declaring)
            yield from self._explain_chain(conflicting_group)

    def _explain_unusable(self, element: str) -> Iterator[str]:
        for candidate in self._graph.candidates(element)[:1]:
            if requirement := self._solver.unsatisfiable.get(candidate):
                yield from self._explain_unmet(candidate, requirement)

    def _explain_unmet(self, required_by: Candidate | None, requirement: Requirement) -> Iterator[str]:
        opening = (
            f"{self._format_releases([required_by])} needs {_format_requirement(requirement)}"
            if required_by
            else f"You asked for {_format_requirement(requirement)}"
        )
        options = self._graph.options(requirement)
        if not options:
            reasons = "; and ".join(map(self._explain_missing, dict.fromkeys(requirement.names)))
            yield f"{opening}, but {reasons}."
            return
        yield f"{opening}."
        if requirement not in self._explained:
            self._explained.add(requirement)
            for option in {option.id: option for option in reversed(options)}.values():
                if reason := self._solver.unsatisfiable.get(option):
                    yield from self._explain_unmet(option, reason)
                elif option.id in self._solver.pinned:
                    yield f"The rest of the plan has {option.id} {self._solver.pinned[option.id]}."

    def _explain_missing(self, name: str) -> str:
        lookup, elements = self._graph.lookup, self._graph.element_ids(name)
        named = [
            candidate
            for element in elements
            for candidate in self._graph.candidates(element)
            if candidate.definition.has_name(name) or name.lower() == (candidate.release.native_id or "").lower()
        ]
        if name in lookup.needs_login:
            self._unknown.append(name)
            return f"{name} is a paid mod, which the portal describes only after `mody login`"
        target = self._graph.target
        unsuitable = [
            f"{definition.id} {release.version} {mismatch}"
            for definition in lookup.definitions(name)
            for release in definition.releases
            if (mismatch := describe_mismatch(release, target))
        ]
        suffix = f" for {describe_target(target)}" if unsuitable else ""
        if named:
            return f"{name} has only {_format_versions(named)}{suffix}"
        if unsuitable and not any(map(self._graph.candidates, elements)):
            return f"{name} has no release{suffix}: {unsuitable[0]}"
        if name in elements:
            return f"{name} has no release to download"
        if elements:
            return f"{name} is only a name provided by {', '.join(sorted(elements))}, without a version"
        self._unknown.append(name)
        if lookup.was_requested(name):
            game = f" for {lookup.scope.slug}" if lookup.scope.slug else ""
            return f"the portal has no {name}{game}: it was deleted, is not public, or is spelled differently"
        return f"{name} is not in the game's folder, the libraries or the cache"

    def _explain_chain(self, releases: list[Candidate]) -> Iterator[str]:
        """Explains how the request leads to an element that the player may never have heard of."""
        if not releases:
            return
        if (element := releases[0].id) in self._graph.installed:
            yield f"{element} is installed. You can remove it with `mody remove {element}`."
            return
        queue: list[tuple[Requirement, tuple[str, ...]]] = [(requirement, ()) for requirement in self._graph.requested]
        seen = set(self._graph.requested)
        for requirement, path in queue:
            for option in self._graph.options(requirement):
                if option.id == element:
                    if path:
                        yield f"{path[0]} needs {', which needs '.join((*path[1:], element))}."
                    return
                queue += [
                    (dependency, (*path, option.id)) for dependency in option.dependencies if dependency not in seen
                ]
                seen.update(option.dependencies)

    @staticmethod
    def _format_releases(releases: Sequence[Candidate]) -> str:
        return f"{releases[0].id} {_format_versions(releases)}"


def describe_target(target: Target) -> str:
    return " and ".join(filter(None, [target.game_version and f"game version {target.game_version}", target.loader]))


def describe_mismatch(release: Release, target: Target) -> str | None:
    """Returns a clause such as “is for forge, not fabric”, or None if the release suits the player's game."""
    mismatch = target.find_mismatch(release)
    if mismatch == "loader":
        return f"is for {' or '.join(release.loaders)}, not {target.loader}"
    versions = release.game_version_ranges or release.game_versions
    listed = " or ".join(versions[:MAX_VERSIONS]) + (" and others" if len(versions) > MAX_VERSIONS else "")
    return f"is for game version {listed}, not {target.game_version}" if mismatch else None


def _format_versions(candidates: Sequence[Candidate]) -> str:
    versions = list(dict.fromkeys(candidate.release.version for candidate in candidates))
    more = f" and {len(versions) - MAX_VERSIONS} more" if len(versions) > MAX_VERSIONS else ""
    return ", ".join(versions[:MAX_VERSIONS]) + more


def _format_requirement(requirement: Requirement) -> str:
    return " or ".join(map(str, requirement.alternatives))
