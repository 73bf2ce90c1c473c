"""Says in words why no set of releases will do."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from modyard_client.elements.requirements import Requirement
from modyard_client.resolver.graph import Candidate
from modyard_client.resolver.plans import DeadEnd
from modyard_client.resolver.solver import Demand, Solver

MAX_LINES = 12
MAX_VERSIONS = 5


class Explanation:
    def __init__(self, solver: Solver) -> None:
        self._solver, self._graph = solver, solver.graph
        self._told: set[Requirement] = set()
        self._unknown: list[str] = []

    def dead_end(self, demands: Iterable[Demand]) -> DeadEnd:
        by_name: dict[str, list[Demand]] = defaultdict(list)
        for demand in demands:
            by_name[demand.name].append(demand)
        lines = list(dict.fromkeys(line for clash in by_name.values() for line in self._clash(clash)))
        if len(lines) > MAX_LINES:
            lines[MAX_LINES:] = [f"There are {len(lines) - MAX_LINES} more reasons of this kind."]
        if self._graph.lookup.is_offline:
            lines.append("The portal was not reached, and may know more than this machine does.")
        return DeadEnd("\n".join(lines), tuple(dict.fromkeys(self._unknown)))

    def _clash(self, demands: list[Demand]) -> Iterator[str]:
        if demands[0].is_conflict:
            yield from self._conflict(demands)
        elif empty := next((demand for demand in demands if not demand.allowed), None):
            yield from self._unmet(empty.by, empty.requirement) if empty.requirement else self._stuck(empty.name)
        else:
            askers: dict[tuple[str, Requirement], list[Candidate]] = defaultdict(list)
            for demand in demands:
                if demand.requirement:
                    askers[demand.by.id if demand.by else "", demand.requirement] += filter(None, [demand.by])
            for (_, need), releases in askers.items():
                yield f"{self._who(releases)} needs {_words(need)}." if releases else f"You asked for {_words(need)}."
                yield from self._route(releases)
            if len(askers) > 1 and not demands[0].name.startswith("any "):
                yield f"No usable release of {demands[0].name} suits them all, and a game holds only one."

    def _conflict(self, demands: list[Demand]) -> Iterator[str]:
        conflict, met = demands[0].requirement, {demand.by for demand in demands}
        # resolvelib forgets a side that it has swapped out: then all of that side is named.
        objectors, rivals = ([c for c in side if c in met] or side for side in self._solver.sides[demands[0].name])
        for _, group in groupby(rivals, key=lambda candidate: candidate.id):
            rival = list(group)
            is_named = conflict is None or any(map(rival[0].definition.is_called, conflict.names))
            how = "" if is_named else f", which provides {conflict}"
            yield f"{self._who(objectors)} conflicts with {self._who(rival)}{how}."
            yield from self._route(objectors)
            yield from self._route(rival)

    def _stuck(self, element: str) -> Iterator[str]:
        for candidate in self._graph.candidates(element)[:1]:
            if need := self._solver.hopeless.get(candidate):
                yield from self._unmet(candidate, need)

    def _unmet(self, by: Candidate | None, need: Requirement) -> Iterator[str]:
        opening = f"{self._who([by])} needs {_words(need)}" if by else f"You asked for {_words(need)}"
        options = self._graph.options(need)
        if not options:
            yield f"{opening}, but {'; and '.join(self._absence(name) for name in dict.fromkeys(need.names))}."
            return
        yield f"{opening}."
        if need not in self._told:
            self._told.add(need)
            for option in {option.id: option for option in reversed(options)}.values():
                if reason := self._solver.hopeless.get(option):
                    yield from self._unmet(option, reason)
                elif option.id in self._solver.held:
                    yield f"The rest of the plan has {option.id} {self._solver.held[option.id]}."

    def _absence(self, name: str) -> str:
        lookup, elements = self._graph.lookup, self._graph.elements(name)
        own = [c for e in elements for c in self._graph.candidates(e) if c.definition.is_called(name)]
        if name in lookup.withheld:
            self._unknown.append(name)
            return f"{name} is a paid mod, which the portal describes only after `mody login`"
        if own:
            return f"{name} has only {_versions(own)}"
        if name in elements:
            return f"{name} has no release to download"
        if elements:
            return f"{name} is only a name provided by {', '.join(sorted(elements))}, without a version"
        self._unknown.append(name)
        if lookup.was_asked(name):
            return f"the portal has no {name}: it was deleted, is not public, or is spelt otherwise"
        return f"{name} is not in the game's folder, the libraries or the cache"

    def _route(self, releases: list[Candidate]) -> Iterator[str]:
        """How the request leads to an element that the player may never have heard of."""
        if not releases:
            return
        if (element := releases[0].id) in self._graph.installed:
            yield f"{element} is installed: `mody remove {element}` would take it out of the way."
            return
        queue: list[tuple[Requirement, tuple[str, ...]]] = [(need, ()) for need in self._graph.wanted]
        seen = set(self._graph.wanted)
        for need, path in queue:
            for option in self._graph.options(need):
                if option.id == element:
                    if path:
                        yield f"{path[0]} needs {', which needs '.join((*path[1:], element))}."
                    return
                queue += [(further, (*path, option.id)) for further in option.needs if further not in seen]
                seen.update(option.needs)

    @staticmethod
    def _who(releases: Sequence[Candidate]) -> str:
        return f"{releases[0].id} {_versions(releases)}"


def _versions(candidates: Sequence[Candidate]) -> str:
    versions = list(dict.fromkeys(candidate.release.version for candidate in candidates))
    more = f" and {len(versions) - MAX_VERSIONS} more" if len(versions) > MAX_VERSIONS else ""
    return ", ".join(versions[:MAX_VERSIONS]) + more


def _words(need: Requirement) -> str:
    return " or ".join(map(str, need.terms))
