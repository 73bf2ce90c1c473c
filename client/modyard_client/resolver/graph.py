"""Collects the releases that a request could lead to, level by level, and ranks them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from modyard_client.elements.definitions import Definition, Release
from modyard_client.elements.requirements import Requirement, parse
from modyard_client.resolver.lookup import DefinitionLookup
from modyard_client.resolver.plans import ResolutionError
from modyard_formats.candidates import ANY_TARGET, Target, rank_releases
from modyard_formats.requirements import Alternative
from modyard_formats.versions import REPLACEABLE, UNVERSIONED, sort_key

MAX_LEVELS = 200


@dataclass(eq=False)
class Candidate:
    definition: Definition
    release: Release
    is_installed: bool
    is_supplied: Callable[[Requirement], bool]
    ignored_dependencies: set[Requirement] = field(default_factory=set)
    """See `Graph.ignore_already_missing`."""
    passed_over: str | None = None
    """Once it is chosen, why the default release was not."""

    @property
    def id(self) -> str:
        return self.definition.id

    @cached_property
    def _declared_dependencies(self) -> list[Requirement]:
        dependencies = map(parse, self.release.dependencies)
        return [each for each in dependencies if not (self.is_supplied(each) or any(map(self._is_itself, each.names)))]

    def _is_itself(self, name: str) -> bool:
        # A mod that the game knows as `mobs_animal` may have the slug `mobs`, and need another mod of that name.
        is_named = name.lower() == self.id.lower() if self.release.native_id else self.definition.has_name(name)
        return is_named or self.release.provides_name(name)

    @property
    def dependencies(self) -> list[Requirement]:
        return (
            [dependency for dependency in self._declared_dependencies if dependency not in self.ignored_dependencies]
            if self.ignored_dependencies
            else self._declared_dependencies
        )

    def meets(self, requirement: Requirement) -> bool:
        return requirement.matches(self.definition, self.release)

    def __str__(self) -> str:
        return f"{self.id} {self.release.version}"


def _any_release(element: str) -> Requirement:
    """The id is not parsed, because a folder that the player made may have any name."""
    return Requirement((Alternative(element, ()),))


class Graph:
    """A narrow graph follows only the best release of each element. A wide one follows all, for backtracking."""

    def __init__(
        self,
        lookup: DefinitionLookup,
        requested: Sequence[Requirement],
        installed: Mapping[str, str],
        upgrade: Collection[str],
        *,
        is_wide: bool,
        target: Target = ANY_TARGET,
    ) -> None:
        self.lookup, self.requested, self.installed, self.upgrade = lookup, requested, installed, upgrade
        self.is_wide, self.target = is_wide, target
        self.names: set[str] = set()
        self.depths: dict[str, int] = {}
        self.unavoidable: set[str] = set()  # The elements that are the only way to meet some requirement.
        self._followed: set[tuple[str, str]] = set()
        self._candidates: dict[str, list[Candidate]] = {}
        self._options: dict[Requirement, list[Candidate]] = {}
        self._unversioned_names = {
            alternative.name
            for requirement in requested
            for alternative in requirement.alternatives
            if not alternative.bounds and not self._is_installed(alternative.name)
        }
        self._walk([*requested, *map(_any_release, upgrade)], fresh=[*sorted(self._unversioned_names), *upgrade])
        self._affected = set(self.depths)
        self._walk([_any_release(element) for element in installed if is_wide and element not in self._affected])
        self.names.update(installed)

    def candidates(self, element: str) -> list[Candidate]:
        """Returns the element's releases, best first."""
        if element not in self._candidates:
            known = (definition for definition in self.lookup.definitions(element) if definition.id == element)
            self._candidates[element] = self._rank(next(known, Definition(element)))
        return self._candidates[element]

    def options(self, requirement: Requirement) -> list[Candidate]:
        """Returns the releases that meet it, by alternative. An element with the name comes before its providers."""
        if requirement not in self._options:
            matching = [
                candidate
                for alternative in requirement.alternatives
                for element in sorted(
                    self.element_ids(alternative.name), key=partial(self._provider_sort_key, alternative.name)
                )
                for candidate in self.candidates(element)
                if candidate.definition.satisfies(alternative, candidate.release)
            ]
            self._options[requirement] = list(dict.fromkeys(matching))
        return self._options[requirement]

    def element_ids(self, name: str) -> set[str]:
        return {*self.lookup.element_ids(name), *([name] if name in self.installed else [])}

    def ignore_already_missing(self) -> None:
        """A dependency that an installed mod already lacked must not block an unrelated request."""
        for element in self.installed.keys() - self._affected:
            for current in (candidate for candidate in self.candidates(element) if candidate.is_installed):
                met = {
                    dependency
                    for dependency in current.dependencies
                    if any(option.is_installed for option in self.options(dependency))
                }
                current.ignored_dependencies |= set(current.dependencies) - met
                self.names.update(name for dependency in met for name in dependency.names)

    def _is_installed(self, name: str) -> bool:
        return any(element in self.installed for element in self.element_ids(name))

    def _provider_sort_key(self, name: str, element: str) -> tuple[int, bool, bool, bool, bool, int, str]:
        if not (candidates := self.candidates(element)):
            return 0, True, True, True, True, 0, element
        definition, release = candidates[0].definition, candidates[0].release
        is_native = self.lookup.scope.slug and name.lower() != element.lower()
        return (
            # In a game, neither a matching slug nor a lower price lets a newcomer displace the established provider.
            self.lookup.provider_rank(name, element) if is_native else -1,
            not definition.has_name(name),
            release.location is None,
            not release.provides_name(name),
            release.price > 0 and not release.is_bought,
            self.lookup.provider_rank(name, element),
            element,
        )

    def _walk(self, level: list[Requirement], fresh: Iterable[str] = ()) -> None:
        for depth in range(MAX_LEVELS):
            if not level:
                return
            names = [name for dependency in level for name in dependency.names]
            if self.lookup.prefetch(names, fresh=fresh):
                self._candidates.clear()
                self._options.clear()
            self.names.update(names)
            level = list(dict.fromkeys(dependency for parent in level for dependency in self._follow(parent, depth)))
        raise ResolutionError(f"The dependencies go more than {MAX_LEVELS} levels deep, which is past mody's limit.")

    def _follow(self, requirement: Requirement, depth: int) -> Iterable[Requirement]:
        options = self.options(requirement)
        if len({option.id for option in options}) == 1 and not self.is_wide:
            self.unavoidable.add(options[0].id)
        best_by_element = {option.id: option for option in reversed(options)}
        for option in options if self.is_wide else best_by_element.values():
            self.depths.setdefault(option.id, depth)
            if (option.id, option.release.version) not in self._followed:
                self._followed.add((option.id, option.release.version))
                yield from option.dependencies

    def _rank(self, definition: Definition) -> list[Candidate]:
        releases, version = list(definition.releases), self.installed.get(definition.id)
        current = definition.find_release(version)
        if version and not current:
            releases.append(current := Release(version, version))
        default = definition.find_release(definition.default_version)
        ranked = rank_releases(releases, default.version if default else None, self.target)
        keeps_current = definition.id not in self.upgrade
        if current and not any(release is current for release in ranked):
            ranked.append(current)  # It does not suit the player's game, so an update takes any release that does.
        elif current:
            keeps_current = keeps_current or self._is_newer(current, ranked[0], default, releases)
        if definition.id not in self.upgrade and not any(map(definition.has_name, self._unversioned_names)):
            ranked.sort(key=lambda release: release.location is None)
        if current and keeps_current:
            ranked.sort(key=lambda release: release is not current)
        # A release whose files are not public cannot be installed, but it may stay if it is installed already.
        usable = (release for release in ranked if release.files or release.location or release is current)
        return [Candidate(definition, release, release is current, self.lookup.is_supplied) for release in usable]

    @staticmethod
    def _is_newer(current: Release, best: Release, default: Release | None, newest_first: list[Release]) -> bool:
        if current.version == UNVERSIONED and current.files and best.version not in REPLACEABLE:
            return False
        if best is not default or not current.files:
            return default is None or sort_key(current.content_version) > sort_key(best.content_version)
        return newest_first.index(current) < newest_first.index(best)
