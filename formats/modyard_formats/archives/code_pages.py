"""Guesses the code page of a zip's entry names, which the zip does not record.

The guess is the code page in which the names look most like words. Each character has a cost, roughly its surprise in
bits, and the lowest total wins. Detectors that are made for documents need more text than a few file names hold.

The second byte of a Chinese or Japanese character can equal a backslash, which another code page would take for the end
of a folder's name. Such a reading needs evidence that the zip separates its folders with backslashes.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

_BASE_COSTS = {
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
"""The code pages that are tried, each with a starting cost that breaks near ties."""
_FREQUENT_CHARACTERS = {
    "cp932": (0x889F, 0x9872, 0x40, 11.5),
    "gbk": (0xB0A1, 0xD7F9, 0xA1, 11.5),
    "cp949": (0xB0A1, 0xC8FE, 0xA1, 10.5),
    "cp950": (0xA440, 0xC67E, 0x40, 12),
}
"""Each two-byte code page's block of frequent characters: first code, last code, lowest second byte, cost of each."""
_RARE_CHARACTER_COST = 22
_SAMPLE_BYTES = 4000
_SPLIT_COST = 15
"""How much better a reading must look for each name that it splits, where others keep that name whole."""
_SURE_BACKSLASH = re.compile(rb"[\x00-\x7f](?<![\x80-\xff].)\\", re.DOTALL)


def guess_code_page(names: Sequence[bytes], *, uses_backslashes: bool = False) -> str:
    """`uses_backslashes` says that the zip's other names, which need no guess, separate their folders that way."""
    sample: dict[bytes, None] = {}
    length = 0
    for part in (part for name in names for part in name.split(b"/") if not part.isascii()):
        if part not in sample and length < _SAMPLE_BYTES:
            sample[part] = None
            length += len(part)
    texts = {}
    for code_page in _BASE_COSTS:
        with suppress(UnicodeError):
            texts[code_page] = f" {b'/'.join(sample).decode(code_page)} "
    fewest_backslashes = min(text.count("\\") for text in texts.values())
    may_split = uses_backslashes or _shows_backslash_folders(names)
    costs = {}
    for code_page, text in texts.items():
        splits = text.count("\\") - fewest_backslashes
        if may_split or not splits:
            triples = (text[index : index + 3] for index in range(len(text) - 2))
            characters_cost = sum(_character_cost(code_page, *triple) for triple in triples)
            costs[code_page] = _BASE_COSTS[code_page] + characters_cost + splits * _SPLIT_COST
    return min(costs, key=costs.__getitem__)


def _shows_backslash_folders(names: Sequence[bytes]) -> bool:
    """Whether a backslash cannot be part of a character, or several files seem to lie in one folder.

    `陰謀.map` and `陰謀.txt` also begin alike, but what follows their backslash is no file's name.
    """
    folders = [match[1] for name in set(names) if (match := re.match(rb"([^/\\]+)\\(?!\.)[^/]*$", name))]
    return len(set(folders)) < len(folders) or any(_SURE_BACKSLASH.search(name) for name in names)


def _character_cost(code_page: str, before: str, char: str, after: str) -> float:
    if char.isascii():
        return 4.5
    script = unicodedata.name(char, "").partition(" ")[0]
    latin_neighbours = sum(neighbour.isascii() and neighbour.isalpha() for neighbour in (before, after))
    if code_page in _FREQUENT_CHARACTERS:
        return _east_asian_cost(code_page, char, script) + 3 * latin_neighbours
    capital_cost = (2 + 8 * before.islower()) if char.isupper() else 0
    if script == "CYRILLIC":
        letter_cost = 4 if char.lower() in "оеаинтсрвлкмдпу" else 6.5 if "а" <= char.lower() <= "я" else 11
        return letter_cost + capital_cost + 8 * latin_neighbours
    if script == "LATIN":
        letter_cost = 5 if char.lower() in "äöüßéèáàíóúñçãłęąčřšžě" else 8
        return letter_cost + capital_cost + (0 if latin_neighbours else 6)
    return 12 if char in "°©®™–—’«»№´" else _RARE_CHARACTER_COST


def _east_asian_cost(code_page: str, char: str, script: str) -> float:
    if script in ("HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"):
        return 7 if code_page == "cp932" else 14
    if script in ("FULLWIDTH", "IDEOGRAPHIC", "LEFT", "RIGHT"):
        return 12
    first, last, lowest_second_byte, cost = _FREQUENT_CHARACTERS[code_page]
    code = int.from_bytes(char.encode(code_page))
    return cost if first <= code <= last and code & 0xFF >= lowest_second_byte else _RARE_CHARACTER_COST
