"""The addresses that visitors ask for. Seeded, so every run asks the same."""

import random
import string
from collections.abc import Sequence
from urllib.parse import urlencode

from benchmarks.catalogue.loading import Entry, game_versions

_REQUESTS = 5000


def with_typo(name: str, chance: random.Random) -> str:
    """One letter dropped, doubled up with another, changed, or swapped with the next."""
    while True:
        place = chance.choice([index for index, character in enumerate(name) if character.isalpha()])
        before, letter, after = name[:place], name[place], name[place + 1 :]
        other = chance.choice(string.ascii_lowercase)
        typed = before + chance.choice([after, letter + other + after, other + after, after[:1] + letter + after[1:]])
        if typed.lower() != name.lower():
            return typed


def can_have_typo(name: str) -> bool:
    return sum(character.isalpha() for character in name) >= 6


def browsing(entries: Sequence[Entry]) -> list[str]:
    """Half unfiltered; the rest by a tag, a game version, an author, or one tag less another. Pages 1 to 5."""
    chance = random.Random(2)
    tags = [tag for entry in entries for tag in entry["tags"]]
    games = [name for entry in entries for name in game_versions(entry["versions"][-1])]

    def query() -> str:
        choices: list[dict[str, str]] = [
            {},
            {"tag": chance.choice(tags)},
            {"game_version": chance.choice(games)},
            {"author": f"author{chance.randrange(1000)}"},
            {"tag": chance.choice(tags), "exclude": chance.choice(tags)},
        ]
        [filters] = chance.choices(choices, weights=(50, 30, 10, 5, 5))
        sort = chance.choice(("popular", "popular", "new", "updated", "downloads", "title"))
        return urlencode({**filters, "sort": sort, "page": 1 if "author" in filters else chance.randint(1, 5)})

    return [query() for _ in range(_REQUESTS)]


def searching(entries: Sequence[Entry]) -> list[str]:
    """In equal parts: a whole name, one of its words, its first letters, and the name with a typo."""
    chance = random.Random(3)
    names = [entry["name"] for entry in entries if can_have_typo(entry["name"])]

    def query(name: str) -> str:
        forms = (name, chance.choice(name.split()), name[: chance.randint(3, 6)], with_typo(name, chance))
        return urlencode({"q": chance.choice(forms)})

    return [query(name) for name in chance.choices(names, k=_REQUESTS)]
