"""Where definitions come from: the game's folder, the local libraries, the cache, and last the portal."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from modyard_client.disk import write_whole
from modyard_client.elements.definitions import Definition
from modyard_client.elements.requirements import parse
from modyard_client.resolver import local_elements
from modyard_formats.versions import sort_key

BATCH = 500  # the portal's limit

Fetch = Callable[[list[str]], Mapping[str, Any]]
"""Posts the names to `/api/v1/definitions`, and returns the answer's JSON."""


class Unreachable(Exception):
    """For `fetch` to raise when the portal does not answer: the look-up goes on with what this machine has."""


class CredentialsRequired(Exception):
    """For `fetch` to raise on E_CREDENTIALS_REQUIRED. `resolve` raises it again if it needs the paid mod."""


class Lookup:
    """Lives for one command, and asks the portal about a name once at most. A cache file serves one portal."""

    def __init__(
        self,
        game: Path | None,
        libraries: Sequence[Path],
        cache_file: Path | None,
        fetch: Fetch | None,
        *,
        folders: Mapping[str, Path] | None = None,
    ) -> None:
        """`folders` holds the types that are not installed under `elements/<type>`. Without `fetch` it is offline."""
        self.requests = 0
        self.warnings: list[str] = []
        self.unreachable: Unreachable | None = None
        self.withheld: dict[str, CredentialsRequired] = {}
        self.in_game = (
            {found.id: found for found in local_elements.in_game(game, folders or {}, self.warnings)} if game else {}
        )
        self._fetch, self._cache_file = fetch, cache_file
        self._asked: set[str] = set()
        self._answered: set[str] = set()
        self._providers: dict[str, list[str]] = {}  # by provided name, the most downloaded first
        self._published: dict[str, Definition] = {}
        self._in_libraries: dict[str, list[Definition]] = defaultdict(list)
        self._answering: dict[str, dict[str, None]] = defaultdict(dict)
        for found in self.in_game.values():
            self._index(found)
        for library in libraries:
            for found in local_elements.in_library(library, self.warnings):
                self._in_libraries[found.id].append(found)
                self._index(found)
        for found in self._read_cache():
            self._published[found.id] = found
            self._index(found)

    @property
    def is_offline(self) -> bool:
        return self._fetch is None or self.unreachable is not None

    def gather(self, names: Iterable[str], *, fresh: Iterable[str] = ()) -> bool:
        """Asks, in one batch, about the `names` that this machine does not know and about `fresh`. True if it asked."""
        names = list(names)
        missing = [name for name in [*(n for n in names if not self._knows(n)), *fresh] if not self.was_asked(name)]
        if not missing or self.is_offline:
            return False
        # A request is going out anyway, so what the cache expects to be needed next is brought up to date with it.
        batch = [name for name in self._with_cached_needs([*missing, *names]) if not self.was_asked(name)]
        try:
            for start in range(0, len(batch), BATCH):
                self._ask(batch[start : start + BATCH])
        except Unreachable as error:
            self.unreachable = error
        self._write_cache()
        return True

    def find(self, name: str, *, fresh: bool = False) -> Definition | None:
        """The element with this id or slug."""
        self.gather([name], fresh=[name] if fresh else [])
        if name in self.withheld:
            raise self.withheld[name]
        return next((found for found in self.known(name) if found.is_called(name)), None)

    def elements(self, name: str) -> list[str]:
        """The ids of the elements known so far that have this id or slug, or have at some time provided it."""
        answering = self._answering.get(name.lower(), ())
        return [e for e in answering if e in self._published or e in self._in_libraries or e in self.in_game]

    def known(self, name: str) -> list[Definition]:
        return [self._merged(element) for element in self.elements(name)]

    def was_asked(self, name: str) -> bool:
        return name.lower() in self._asked

    def popularity(self, name: str, element: str) -> int:
        """The element's place among the providers of the name: the lower, the more downloaded."""
        providers = self._providers.get(name.lower(), [])
        return providers.index(element) if element in providers else len(providers)

    def _knows(self, name: str) -> bool:
        """A provider that happens to be in the cache says nothing of who else has the name, or provides it better."""
        return any(
            found.is_called(name)
            or name.lower() in self._providers
            or found.id in self.in_game
            or found.id in self._in_libraries
            for found in self.known(name)
        )

    def _merged(self, element: str) -> Definition:
        here = [*self._in_libraries.get(element, ()), *filter(None, [self.in_game.get(element)])]
        here.sort(key=lambda found: sort_key(found.releases[0].version), reverse=True)
        merged = self._published.get(element) or here[0]
        for (ours,) in (found.releases for found in here):
            same = merged.release(ours.version) or merged.release(ours.content_version)
            if same is None:
                merged = replace(merged, releases=(*merged.releases, ours))
            elif ours.location and not same.location:
                located = replace(same, location=ours.location)
                merged = replace(merged, releases=tuple(located if r is same else r for r in merged.releases))
        return merged

    def _index(self, found: Definition) -> None:
        for name in (found.id, found.slug, *(name for release in found.releases for name in release.provides)):
            self._answering[name.lower()][found.id] = None

    def _with_cached_needs(self, names: list[str]) -> list[str]:
        queue, seen = list(dict.fromkeys(names)), set(names)
        for name in queue:
            for cached in filter(None, map(self._published.get, self.elements(name))):
                release = cached.release(cached.default_version)
                needs = {n for text in (release.dependencies if release else ()) for n in parse(text).names}
                queue += sorted(needs - seen)
                seen |= needs
        return queue

    def _ask(self, names: list[str]) -> None:
        assert self._fetch
        self.requests += 1
        try:
            answer = self._fetch(names)
        except CredentialsRequired as error:
            # One paid alternative refuses the whole batch, and must not keep a player from the free ones.
            if len(names) > 1:
                self._ask(names[: len(names) // 2])
                self._ask(names[len(names) // 2 :])
                return
            self.withheld[names[0]] = error
            answer = {"items": []}
        for element in {element for name in names for element in self.elements(name)} - self._answered:
            self._published.pop(element, None)  # If the answer does not bring it back, it was deleted or hidden.
        self._asked.update(map(str.lower, names))
        self._providers |= {name.lower(): ids for name, ids in answer.get("providers", {}).items()}
        for found in map(Definition.from_json, answer["items"]):
            self._published[found.id] = found
            self._answered.add(found.id)
            self._asked.add(found.id.lower())
            self._index(found)

    def _read_cache(self) -> list[Definition]:
        try:
            cached = json.loads(self._cache_file.read_bytes()) if self._cache_file else {}
            self._providers = {name: list(ids) for name, ids in cached["providers"].items()}
            return [Definition.from_json(item) for item in cached["items"]]
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return []  # The portal can tell it all again.

    def _write_cache(self) -> None:
        if self._cache_file is None:
            return
        items = [found.to_json() for found in self._published.values()]
        for release in (release for item in items for release in item["releases"]):
            release.pop("is_bought", None)  # The next command may be another user's.
        try:
            write_whole(self._cache_file, json.dumps({"items": items, "providers": self._providers}).encode())
        except OSError as error:
            self.warnings.append(f"The cache of definitions could not be written: {error}")
