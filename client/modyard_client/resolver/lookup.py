"""Finds definitions in the game folder, the local libraries and the cache, and asks the portal for the rest."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from modyard_client.disk import write_atomically
from modyard_client.elements.definitions import Definition
from modyard_client.elements.requirements import Requirement, parse
from modyard_client.resolver import local_elements
from modyard_formats.versions import sort_key

_BATCH_SIZE = 500  # The portal accepts this many names in one request.

Fetch = Callable[[list[str]], Mapping[str, Any]]
"""Posts the names to `/api/v1/definitions`, and returns the response's JSON."""


class PortalUnreachable(Exception):
    """`fetch` raises this when the portal does not answer. The lookup then continues with local definitions."""


class CredentialsRequired(Exception):
    """`fetch` raises this for E_CREDENTIALS_REQUIRED. `resolve` raises it again if the paid mod is needed."""


@dataclass(frozen=True)
class GameScope:
    """The game within which names are looked up."""

    slug: str | None = None
    """It is None for the default game."""
    supplied: tuple[str, ...] = ()


class DefinitionLookup:
    """Lasts for one command, and asks the portal about each name at most once. Each portal has its own cache file."""

    def __init__(
        self,
        game: Path | None,
        libraries: Sequence[Path],
        cache_file: Path | None,
        fetch: Fetch | None,
        *,
        folders: Mapping[str, Path] | None = None,
        scope: GameScope | None = None,
        installed: Iterable[Definition] = (),
    ) -> None:
        """`folders` holds the types that are not installed under `elements/<type>`. Without `fetch` it is offline.

        `installed` is used if there is no `game` folder to scan.
        """
        self.scope = scope or GameScope()
        self.portal_has_games = False
        self.request_count = 0
        self.warnings: list[str] = []
        self.unreachable: PortalUnreachable | None = None
        self.needs_login: dict[str, CredentialsRequired] = {}
        in_game = local_elements.scan_game(game, folders or {}, self.warnings) if game else installed
        self.in_game = {definition.id: definition for definition in in_game}
        self._supplied = set(map(str.lower, self.scope.supplied))
        self._fetch, self._cache_file = fetch, cache_file
        self._requested: set[str] = set()
        self._received: set[str] = set()
        self._providers: dict[str, list[str]] = {}  # The ids that provide each name, the established one first.
        self._published: dict[str, Definition] = {}
        self._in_libraries: dict[str, list[Definition]] = defaultdict(list)
        self._ids_by_name: dict[str, dict[str, None]] = defaultdict(dict)
        for definition in self.in_game.values():
            self._index(definition)
        for library in libraries:
            for definition in local_elements.scan_library(library, self.warnings):
                self._in_libraries[definition.id].append(definition)
                self._index(definition)
        for definition in self._read_cache():
            self._published[definition.id] = definition
            self._index(definition)

    @property
    def is_offline(self) -> bool:
        return self._fetch is None or self.unreachable is not None

    def prefetch(self, names: Iterable[str], *, fresh: Iterable[str] = ()) -> bool:
        """Fetches the `names` that are not known locally, and all of `fresh`. Returns whether it asked the portal."""
        names = list(names)
        missing = [
            name
            for name in [*(name for name in names if not self._is_known(name)), *fresh]
            if not self.was_requested(name)
        ]
        if not missing or self.is_offline:
            return False
        # A request is needed anyway, so it also refreshes the cached dependencies that are likely to be needed next.
        batch = [name for name in self._add_cached_dependencies([*missing, *names]) if not self.was_requested(name)]
        try:
            for start in range(0, len(batch), _BATCH_SIZE):
                self._fetch_batch(batch[start : start + _BATCH_SIZE])
        except PortalUnreachable as error:
            self.unreachable = error
        self._write_cache()
        return True

    def find(self, name: str, *, fresh: bool = False) -> Definition | None:
        """Returns the element with this id or slug, or else the established one with this native id."""
        self.prefetch([name], fresh=[name] if fresh else [])
        if name in self.needs_login:
            raise self.needs_login[name]
        known = sorted(self.definitions(name), key=lambda definition: self.provider_rank(name, definition.id))
        named = [each for each in known if each.has_name(name)]
        native = [each for each in known if any(name.lower() == (r.native_id or "").lower() for r in each.releases)]
        return next(iter(named + native), None)

    def is_supplied(self, requirement: Requirement) -> bool:
        """Whether the game itself meets the requirement."""
        return not self._supplied.isdisjoint(map(str.lower, requirement.names))

    def is_local(self, name: str) -> bool:
        return any(element in self.in_game or element in self._in_libraries for element in self.element_ids(name))

    def providers(self, name: str) -> list[str]:
        return self._providers.get(name.lower(), [])

    def element_ids(self, name: str) -> list[str]:
        """Returns the ids of the known elements that have this id or slug, or of which some release provides it."""
        ids = self._ids_by_name.get(name.lower(), ())
        return [
            element
            for element in ids
            if element in self._published or element in self._in_libraries or element in self.in_game
        ]

    def definitions(self, name: str) -> list[Definition]:
        return [self._merge_sources(element) for element in self.element_ids(name)]

    def was_requested(self, name: str) -> bool:
        return name.lower() in self._requested

    def provider_rank(self, name: str, element: str) -> int:
        """Returns the element's rank among the providers of the name. The established one has rank 0."""
        providers = self.providers(name)
        return providers.index(element) if element in providers else len(providers)

    def _is_known(self, name: str) -> bool:
        """A cached provider is not enough, because the portal may have an element of that name or a better provider."""
        if self.scope.slug:  # Here a slug is not enough either, because it may be another mod's native id.
            return any(
                name.lower() == definition.id.lower()
                or name.lower() in self._providers
                or (definition.id in self.in_game and self.in_game[definition.id].releases[0].provides_name(name))
                for definition in self.definitions(name)
            )
        return any(
            definition.has_name(name)
            or name.lower() in self._providers
            or definition.id in self.in_game
            or definition.id in self._in_libraries
            for definition in self.definitions(name)
        )

    def _merge_sources(self, element: str) -> Definition:
        local = [*self._in_libraries.get(element, ()), *filter(None, [self.in_game.get(element)])]
        local.sort(key=lambda definition: sort_key(definition.releases[0].version), reverse=True)
        merged = self._published.get(element) or local[0]
        for (local_release,) in (definition.releases for definition in local):
            existing = merged.find_release(local_release.version) or merged.find_release(local_release.content_version)
            if existing is None:
                merged = replace(merged, releases=(*merged.releases, local_release))
            elif local_release.location and not existing.location:
                located = replace(existing, location=local_release.location)
                merged = replace(
                    merged, releases=tuple(located if release is existing else release for release in merged.releases)
                )
        if self.scope.slug and self.provider_rank(merged.slug, element):
            merged = replace(merged, is_slug_taken=True)
        return merged

    def _index(self, definition: Definition) -> None:
        for name in (
            definition.id,
            definition.slug,
            *(name for release in definition.releases for name in release.provides),
            *(release.native_id for release in definition.releases if release.native_id),
        ):
            self._ids_by_name[name.lower()][definition.id] = None

    def _add_cached_dependencies(self, names: list[str]) -> list[str]:
        queue, seen = list(dict.fromkeys(names)), set(names)
        for name in queue:
            for cached in filter(None, map(self._published.get, self.element_ids(name))):
                release = cached.find_release(cached.default_version)
                dependencies = {
                    name for text in (release.dependencies if release else ()) for name in parse(text).names
                }
                queue += sorted(dependencies - seen)
                seen |= dependencies
        return queue

    def _fetch_batch(self, names: list[str]) -> None:
        assert self._fetch
        self.request_count += 1
        try:
            response = self._fetch(names)
        except CredentialsRequired as error:
            # The portal refuses the whole batch for one paid mod. Splitting the batch still finds the free ones.
            if len(names) > 1:
                self._fetch_batch(names[: len(names) // 2])
                self._fetch_batch(names[len(names) // 2 :])
                return
            self.needs_login[names[0]] = error
            response = {"items": []}
        for element in {element for name in names for element in self.element_ids(name)} - self._received:
            self._published.pop(element, None)  # If the response lacks it, it was deleted or hidden.
        self._requested.update(map(str.lower, names))
        self.portal_has_games |= "supplied" in response
        self._supplied.update(map(str.lower, response.get("supplied", ())))
        for name in names:
            self._providers.pop(name.lower(), None)
        self._providers |= {name.lower(): ids for name, ids in response.get("providers", {}).items()}
        for definition in map(Definition.from_json, response["items"]):
            self._published[definition.id] = definition
            self._received.add(definition.id)
            self._requested.add(definition.id.lower())
            self._index(definition)

    def _read_cache(self) -> list[Definition]:
        try:
            cached = json.loads(self._cache_file.read_bytes()) if self._cache_file else {}
            self._providers = {name: list(ids) for name, ids in cached["providers"].items()}
            return [Definition.from_json(item) for item in cached["items"]]
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return []  # The definitions can be fetched again.

    def _write_cache(self) -> None:
        if self._cache_file is None:
            return
        items = [definition.to_json() for definition in self._published.values()]
        for release in (release for item in items for release in item["releases"]):
            release.pop("is_bought", None)  # The next command may be another user's.
        try:
            write_atomically(self._cache_file, json.dumps({"items": items, "providers": self._providers}).encode())
        except OSError as error:
            self.warnings.append(f"The cache of definitions could not be written: {error}")
