"""The template filter that shortens a list of game versions to ranges."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise, zip_longest

from modyard_formats.versions import sort_key

_NUMBERED = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})*")


def version_ranges(versions: Iterable[str], known: Iterable[str] = ()) -> tuple[str, ...]:
    """Return ranges like `1.19–1.20.4`, newest first, and then the versions that are not plain numbers.

    `known` is the game's own list. A range never spans one of its versions that `versions` lacks.
    """
    return _build_ranges(frozenset(versions), tuple(known))


@lru_cache(maxsize=2000)
def _build_ranges(versions: frozenset[str], known: tuple[str, ...]) -> tuple[str, ...]:
    numbered = sorted(filter(_NUMBERED.fullmatch, {*versions, *known}), key=lambda name: (_parse(name), name))
    runs: list[list[str]] = []
    for before, name in pairwise(["", *numbered]):
        if name in versions:
            if before in versions and _follows(_parse(before), _parse(name), is_listed=bool(known)):
                runs[-1].append(name)
            else:
                runs.append([name])
    ranges = (f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in reversed(runs))
    return *ranges, *sorted(versions.difference(numbered), key=lambda name: (sort_key(name), name), reverse=True)


def _parse(name: str) -> tuple[int, ...]:
    return tuple(map(int, name.split(".")))


def _follows(older: tuple[int, ...], newer: tuple[int, ...], *, is_listed: bool) -> bool:
    """A game's list can have holes, so 1.20 never follows 1.18. Without a list, 1.20 may not follow 1.19.2 either."""
    for place, (old, new) in enumerate(zip_longest(older, newer, fillvalue=0)):
        if old != new:
            return new == old + 1 and (is_listed or place + 1 >= max(len(older), len(newer)))
    return True
