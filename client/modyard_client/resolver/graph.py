"""The releases that a request could lead to, gathered level by level, and the order in which to try them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from modyard_client.elements.definitions import Definition, Release
from modyard_client.elements.requirements import Requirement, Term, parse
from modyard_client.resolver.lookup import Lookup
from modyard_client.resolver.plans import DeadEnd
from modyard_formats.versions import sort_key

MAX_LEVELS = 200


@dataclass(eq=False)
class Candidate:
    definition: Definition
    release: Release
    is_installed: bool
    excused: set[Requirement] = field(default_factory=set)

    @property
    def id(self) -> str:
        return self.definition.id

    @cached_property
    def _declared(self) -> list[Requirement]:
        needs = map(parse, self.release.dependencies)
        return [need for need in needs if not (self.meets(need) or any(map(self.definition.is_called, need.names)))]

    @property
    def needs(self) -> list[Requirement]:
        return [need for need in self._declared if need not in self.excused] if self.excused else self._declared

    def meets(self, requirement: Requirement) -> bool:
        return requirement.matches(self.definition, self.release)

    def __str__(self) -> str:
        return f"{self.id} {self.release.version}"


def _any_release(element: str) -> Requirement:
    """Not parsed, since a folder that the player made may have any name."""
    return Requirement((Term(element),))


class Graph:
    """A narrow graph follows the likeliest release of each element. A wide one follows them all, for backtracking."""

    def __init__(
        self,
        lookup: Lookup,
        wanted: Sequence[Requirement],
        installed: Mapping[str, str],
        upgrade: Collection[str],
        *,
        is_wide: bool,
    ) -> None:
        self.lookup, self.wanted, self.installed, self.upgrade = lookup, wanted, installed, upgrade
        self.is_wide = is_wide
        self.names: set[str] = set()
        self.depths: dict[str, int] = {}
        self.certain: set[str] = set()  # elements to which something on the way has no alternative
        self._followed: set[tuple[str, str]] = set()
        self._candidates: dict[str, list[Candidate]] = {}
        self._options: dict[Requirement, list[Candidate]] = {}
        self._bare = {t.name for need in wanted for t in need.terms if not t.bounds and not self._is_installed(t.name)}
        self._walk([*wanted, *map(_any_release, upgrade)], fresh=[*sorted(self._bare), *upgrade])
        self._concerned = set(self.depths)
        self._walk([_any_release(element) for element in installed if is_wide and element not in self._concerned])
        self.names.update(installed)

    def candidates(self, element: str) -> list[Candidate]:
        """The element's releases, best first."""
        if element not in self._candidates:
            known = (found for found in self.lookup.known(element) if found.id == element)
            self._candidates[element] = self._rank(next(known, Definition(element)))
        return self._candidates[element]

    def options(self, requirement: Requirement) -> list[Candidate]:
        """The releases that meet it: by term, and an element of that very name before those that provide it."""
        if requirement not in self._options:
            found = [
                candidate
                for term in requirement.terms
                for element in sorted(self.elements(term.name), key=lambda e: self._standing(term.name, e))
                for candidate in self.candidates(element)
                if term.matches(candidate.definition, candidate.release)
            ]
            self._options[requirement] = list(dict.fromkeys(found))
        return self._options[requirement]

    def elements(self, name: str) -> set[str]:
        return {*self.lookup.elements(name), *([name] if name in self.installed else [])}

    def excuse_old_faults(self) -> None:
        """What was already missing from an installed mod must not block a request that has nothing to do with it."""
        for element in self.installed.keys() - self._concerned:
            for present in (candidate for candidate in self.candidates(element) if candidate.is_installed):
                met = {need for need in present.needs if any(option.is_installed for option in self.options(need))}
                present.excused |= set(present.needs) - met
                self.names.update(name for need in met for name in need.names)

    def _is_installed(self, name: str) -> bool:
        return any(element in self.installed for element in self.elements(name))

    def _standing(self, name: str, element: str) -> tuple[bool, bool, bool, bool, int, str]:
        if not (candidates := self.candidates(element)):
            return True, True, True, True, 0, element
        definition, release = candidates[0].definition, candidates[0].release
        return (
            not definition.is_called(name),
            release.location is None,
            not release.does_provide(name),
            release.price > 0 and not release.is_bought,
            self.lookup.popularity(name, element),
            element,
        )

    def _walk(self, level: list[Requirement], fresh: Iterable[str] = ()) -> None:
        for depth in range(MAX_LEVELS):
            if not level:
                return
            names = [name for need in level for name in need.names]
            if self.lookup.gather(names, fresh=fresh):
                self._candidates.clear()
                self._options.clear()
            self.names.update(names)
            level = list(dict.fromkeys(need for parent in level for need in self._follow(parent, depth)))
        raise DeadEnd(f"The dependencies go more than {MAX_LEVELS} levels deep, which is past mody's limit.")

    def _follow(self, requirement: Requirement, depth: int) -> Iterable[Requirement]:
        options = self.options(requirement)
        if len({option.id for option in options}) == 1 and not self.is_wide:
            self.certain.add(options[0].id)
        likeliest = {option.id: option for option in reversed(options)}
        for option in options if self.is_wide else likeliest.values():
            self.depths.setdefault(option.id, depth)
            if (option.id, option.release.version) not in self._followed:
                self._followed.add((option.id, option.release.version))
                yield from option.needs

    def _rank(self, definition: Definition) -> list[Candidate]:
        releases, version = list(definition.releases), self.installed.get(definition.id)
        present = definition.release(version)
        if version and not present:
            releases.append(present := Release(version, version))
        default = definition.release(definition.default_version)
        start = releases.index(default) if default else 0
        # What is newer than the default is a preview: taken only when nothing else will do.
        ranked = releases[start:] + releases[:start][::-1]
        ranked.sort(key=lambda release: release.replaceable and release is not default)
        if definition.id not in self.upgrade and not any(map(definition.is_called, self._bare)):
            ranked.sort(key=lambda release: release.location is None)
        if present and (definition.id not in self.upgrade or self._is_ahead(present, default, releases)):
            ranked.sort(key=lambda release: release is not present)
        # A release whose files are not public cannot be installed, though one that is here may stay.
        usable = (release for release in ranked if release.files or release.location or release is present)
        return [Candidate(definition, release, release is present) for release in usable]

    @staticmethod
    def _is_ahead(present: Release, default: Release | None, newest_first: list[Release]) -> bool:
        if default is None or not present.files:
            return default is None or sort_key(present.content_version) > sort_key(default.content_version)
        return newest_first.index(present) < newest_first.index(default)
