"""What a text is found by, and what a query asks for. Both sides fold script, accents, case and punctuation away."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from anyascii import anyascii

from modyard_mods.names import normalize_words

_MAX_TERM = 120
_MAX_TEXT_TERMS = 5000
_MAX_QUERY_WORDS = 12
_MIN_LENGTH_FOR_TYPOS = 4
# The parts of `SCANsat2Pro` or `MechJeb`. Transliteration writes Chinese and Korean like this too, a part to a sign.
_PART = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")


def squash(text: str) -> str:
    """A name as one word. One that has no letter or digit still gets a word of its own."""
    return (normalize_words(text).replace(" ", "") or f"0x{text.strip().encode().hex()}")[:_MAX_TERM]


def name_words(title: str) -> set[str]:
    """Those that a typo is forgiven in."""
    return {squash(title), *_split_words(title), *_split_name_parts(title)}


def name_terms(title: str, slug: str) -> set[str]:
    """With each ending of the name as one word, so that a query may space it in any way from any part on."""
    parts = _split_name_parts(title)
    endings = {"".join(parts[start:])[:_MAX_TERM] for start in range(len(parts))}
    return name_words(title) | endings | {squash(slug), *_split_words(slug)}


def text_terms(*texts: str) -> set[str]:
    return set(list(dict.fromkeys(word for text in texts for word in _split_words(text)))[:_MAX_TEXT_TERMS])


def typo_variants(word: str) -> set[str]:
    """The word, and the word less any one letter. Two words that are one typo apart have a variant in common."""
    if len(word) < _MIN_LENGTH_FOR_TYPOS:
        return {word}
    return {word, *(word[:place] + word[place + 1 :] for place in range(len(word)))}


@dataclass(frozen=True)
class SearchQuery:
    whole: str
    words: tuple[str, ...]

    @classmethod
    def parse(cls, typed: str) -> "SearchQuery":
        whole = squash(typed)
        return cls(whole, tuple(dict.fromkeys(_split_words(typed)))[:_MAX_QUERY_WORDS] or (whole,))

    @property
    def may_be_misspelt(self) -> bool:
        return len(self.whole) >= _MIN_LENGTH_FOR_TYPOS


def _split_words(text: str) -> Iterable[str]:
    return (word[:_MAX_TERM] for word in normalize_words(text).split())


def _split_name_parts(text: str) -> list[str]:
    return [part.lower()[:_MAX_TERM] for part in _PART.findall(anyascii(text).replace("'", ""))]
