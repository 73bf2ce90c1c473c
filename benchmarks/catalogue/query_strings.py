"""Generates the query strings that visitors send. They are seeded, so every run sends the same ones."""

import random
import string
from collections.abc import Sequence
from urllib.parse import urlencode

from benchmarks.catalogue.loader import Entry, game_versions

_REQUESTS = 5000


def with_typo(name: str, rng: random.Random) -> str:
    """Drop a letter, insert one, change one, or swap one with the next."""
    while True:
        position = rng.choice([index for index, character in enumerate(name) if character.isalpha()])
        before, letter, after = name[:position], name[position], name[position + 1 :]
        other = rng.choice(string.ascii_lowercase)
        typed = before + rng.choice([after, letter + other + after, other + after, after[:1] + letter + after[1:]])
        if typed.lower() != name.lower():
            return typed


def can_have_typo(name: str) -> bool:
    return sum(character.isalpha() for character in name) >= 6


def build_browse_queries(entries: Sequence[Entry]) -> list[str]:
    """Half have no filter. The rest filter by tag, game version, author, or one tag but not another. Pages 1 to 5."""
    rng = random.Random(2)
    tags = [tag for entry in entries for tag in entry["tags"]]
    games = [name for entry in entries for name in game_versions(entry["versions"][-1])]

    def query() -> str:
        choices: list[dict[str, str]] = [
            {},
            {"tag": rng.choice(tags)},
            {"game_version": rng.choice(games)},
            {"author": f"author{rng.randrange(1000)}"},
            {"tag": rng.choice(tags), "exclude": rng.choice(tags)},
        ]
        [filters] = rng.choices(choices, weights=(50, 30, 10, 5, 5))
        sort = rng.choice(("popular", "popular", "new", "updated", "downloads", "title"))
        return urlencode({**filters, "sort": sort, "page": 1 if "author" in filters else rng.randint(1, 5)})

    return [query() for _ in range(_REQUESTS)]


def build_search_queries(entries: Sequence[Entry]) -> list[str]:
    """The searches are, in equal parts, a whole name, one of its words, its first letters, and the name with a typo."""
    rng = random.Random(3)
    names = [entry["name"] for entry in entries if can_have_typo(entry["name"])]

    def query(name: str) -> str:
        forms = (name, rng.choice(name.split()), name[: rng.randint(3, 6)], with_typo(name, rng))
        return urlencode({"q": rng.choice(forms)})

    return [query(name) for name in rng.choices(names, k=_REQUESTS)]
