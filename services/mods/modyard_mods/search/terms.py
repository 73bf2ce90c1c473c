"""Splits texts and queries into search terms. Both ignore script, accents, case and punctuation."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from anyascii import anyascii

from modyard_mods.names import normalize_words

_MAX_TERM = 120
_MAX_TEXT_TERMS = 5000
_MAX_QUERY_WORDS = 12
_MIN_LENGTH_FOR_TYPOS = 4
# This splits a name like `SCANsat2Pro` or `MechJeb`. Transliterated Chinese or Korean has one part per character.
_PART = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")


def squash(text: str) -> str:
    """Join a name into one word. A name with no letter or digit is written in hex, so it can still be found."""
    return (normalize_words(text).replace(" ", "") or f"0x{text.strip().encode().hex()}")[:_MAX_TERM]


def name_words(title: str) -> set[str]:
    """Return the words of a title in which a search tolerates a typo."""
    return {squash(title), *_split_words(title), *_split_name_parts(title)}


def name_terms(title: str, slug: str) -> set[str]:
    """These include each suffix of the name as one word, so a query can start at any part and be spaced in any way."""
    parts = _split_name_parts(title)
    suffixes = {"".join(parts[start:])[:_MAX_TERM] for start in range(len(parts))}
    return name_words(title) | suffixes | {squash(slug), *_split_words(slug)}


def text_terms(*texts: str) -> set[str]:
    return set(list(dict.fromkeys(word for text in texts for word in _split_words(text)))[:_MAX_TEXT_TERMS])


def typo_variants(word: str) -> set[str]:
    """Return the word, and the word with each letter left out. Words that are one typo apart share a variant."""
    if len(word) < _MIN_LENGTH_FOR_TYPOS:
        return {word}
    return {word, *(word[:index] + word[index + 1 :] for index in range(len(word)))}


@dataclass(frozen=True)
class SearchQuery:
    whole: str
    words: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "SearchQuery":
        whole = squash(text)
        return cls(whole, tuple(dict.fromkeys(_split_words(text)))[:_MAX_QUERY_WORDS] or (whole,))

    @property
    def may_be_misspelt(self) -> bool:
        return len(self.whole) >= _MIN_LENGTH_FOR_TYPOS


def _split_words(text: str) -> Iterable[str]:
    return (word[:_MAX_TERM] for word in normalize_words(text).split())


def _split_name_parts(text: str) -> list[str]:
    return [part.lower()[:_MAX_TERM] for part in _PART.findall(anyascii(text).replace("'", ""))]
