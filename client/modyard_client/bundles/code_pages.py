"""A zip does not say which code page its names are in, so the one in which they read most like words is taken.

Detectors that are made for documents need more text than a few file names hold. Costs are roughly in bits of surprise.
The portal lists a zip by the same rule, and a test keeps the two alike.
"""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress

_CODE_PAGES = {
    "cp437": 0,
    "cp850": 1,
    "cp1252": 2,
    "cp852": 4,
    "cp866": 1,
    "cp1251": 3,
    "koi8-r": 5,
    "cp932": 1,
    "gbk": 1,
    "cp949": 3,
    "cp950": 3,
}
"""Each with a cost that settles close calls."""
_EVERYDAY = {
    "cp932": (0x889F, 0x9872, 0x40, 11.5),
    "gbk": (0xB0A1, 0xD7F9, 0xA1, 11.5),
    "cp949": (0xB0A1, 0xC8FE, 0xA1, 10.5),
    "cp950": (0xA440, 0xC67E, 0x40, 12),
}
"""Where these keep the characters in daily use: first code, last code, lowest second byte, and the cost of one."""
_ODD = 22
_SAMPLE = 4000


def likeliest_code_page(names: Iterable[bytes]) -> str:
    sample: dict[bytes, None] = {}
    length = 0
    for step in (step for name in names for step in name.split(b"/") if not step.isascii()):
        if step not in sample and length < _SAMPLE:
            sample[step] = None
            length += len(step)
    costs = {}
    for code_page, cost in _CODE_PAGES.items():
        with suppress(UnicodeError):
            text = f" {b'/'.join(sample).decode(code_page)} "
            costs[code_page] = cost + sum(_cost(code_page, *text[at : at + 3]) for at in range(len(text) - 2))
    return min(costs, key=costs.__getitem__)


def _cost(code_page: str, before: str, letter: str, after: str) -> float:
    if letter.isascii():
        return 4.5
    script = unicodedata.name(letter, "").partition(" ")[0]
    latin_neighbours = sum(each.isascii() and each.isalpha() for each in (before, after))
    if code_page in _EVERYDAY:
        return _east_asian_cost(code_page, letter, script) + 3 * latin_neighbours
    capital = (2 + 8 * before.islower()) if letter.isupper() else 0
    if script == "CYRILLIC":
        usual = 4 if letter.lower() in "оеаинтсрвлкмдпу" else 6.5 if "а" <= letter.lower() <= "я" else 11
        return usual + capital + 8 * latin_neighbours
    if script == "LATIN":
        usual = 5 if letter.lower() in "äöüßéèáàíóúñçãłęąčřšžě" else 8
        return usual + capital + (0 if latin_neighbours else 6)
    return 12 if letter in "°©®™–—’«»№´" else _ODD


def _east_asian_cost(code_page: str, letter: str, script: str) -> float:
    if script in ("HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"):
        return 7 if code_page == "cp932" else 14
    if script in ("FULLWIDTH", "IDEOGRAPHIC", "LEFT", "RIGHT"):
        return 12
    first, last, lowest, cost = _EVERYDAY[code_page]
    code = int.from_bytes(letter.encode(code_page))
    return cost if first <= code <= last and code & 0xFF >= lowest else _ODD
