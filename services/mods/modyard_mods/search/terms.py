"""Splits texts and queries into search terms. Both ignore script, accents, case and punctuation."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from anyascii import anyascii

from modyard_mods.names import normalize_words
from modyard_mods.search.word_forms import UNSPACED_RUN, find_runs, first_segment, initials, segments, stem

_MAX_TERM = 120
_MAX_SORT_KEY = 400
_MAX_TEXT_TERMS = 5000
_MAX_QUERY_WORDS = 12
_MIN_LENGTH_FOR_TYPOS = 4
# This splits a name like `SCANsat2Pro` or `MechJeb`. Transliterated Chinese or Korean has one part per character.
_PART = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")


def squash(text: str) -> str:
    """Join a name into one word. A name with no letter or digit is written in hex, so it can still be found."""
    return (normalize_words(text).replace(" ", "") or f"0x{text.strip().encode().hex()}")[:_MAX_TERM]


def natural_key(title: str) -> str:
    """Return the key by which "Tank 2" sorts before "Tank 10": each number has its count of digits in front."""
    numbered = re.sub(r"0*([0-9]+)", lambda number: f"{len(number[1]):03}{number[1]}", normalize_words(title))
    return numbered.replace(" ", "")[:_MAX_SORT_KEY] or squash(title)


def name_words(title: str) -> set[str]:
    """Return the words of a title in which a search tolerates a typo."""
    return {squash(title), *_split_words(title), *_split_name_parts(title)}


def name_terms(title: str, slug: str) -> set[str]:
    """These include each suffix of the name as one word, so a query can start at any part and be spaced in any way."""
    parts = _split_name_parts(title)
    suffixes = {"".join(parts[start:])[:_MAX_TERM] for start in range(len(parts))}
    return name_words(title) | suffixes | {squash(slug), *_split_words(slug), *_split_unspaced(title)}


def name_aliases(title: str, *ids: str | None) -> set[str]:
    """Return what a whole query may be instead of the title: its initials, "and" for "&" or the reverse, or an id."""
    words = list(_split_words(title.replace("&", " and ")))
    aliases = {"".join(words), "".join(word for word in words if word != "and"), *map(squash, filter(None, ids))}
    aliases |= initials(words) | initials(_split_name_parts(title))
    return {alias[:_MAX_TERM] for alias in aliases} - {"", squash(title)}


def text_terms(author: str, *texts: str) -> set[str]:
    words = _first_distinct(word for text in texts for word in _split_words(text))
    unspaced = _first_distinct(term for text in texts for term in _split_unspaced(text))
    return words | unspaced | {squash(author), *_split_words(author)}


def stem_terms(words: Iterable[str], text: str) -> set[str]:
    """Return the stems of a text's words. The stem of "&" is "and"."""
    return {stem(word) for word in words if word.isascii()} | ({"and"} if "&" in text else set())


def typo_variants(word: str) -> set[str]:
    """Return the word, and the word with each letter left out. Words that are one typo apart share a variant."""
    if len(word) < _MIN_LENGTH_FOR_TYPOS:
        return {word}
    return {word, *(word[:index] + word[index + 1 :] for index in range(len(word)))}


@dataclass(frozen=True)
class SearchQuery:
    typed: str
    whole: str
    words: tuple[str, ...]
    segments: tuple[str, ...]
    """If the query has a script without spaces: its runs of that script, and its other words."""

    @classmethod
    def parse(cls, text: str) -> "SearchQuery":
        whole = squash(text)
        words = tuple(dict.fromkeys(_split_words(text)))[:_MAX_QUERY_WORDS] or (whole,)
        runs = find_runs(text)
        pieces = [*map(first_segment, runs), *_split_between_runs(text)] if runs else []
        return cls(text, whole, words, tuple(dict.fromkeys(pieces))[:_MAX_QUERY_WORDS])

    def matches_name(self, title: str, slug: str) -> bool:
        """Whether each word is the start of one of the name's terms."""
        terms = name_terms(title, slug)
        return all(any(term.startswith(word) for term in terms) for word in self.words)

    @property
    def may_be_misspelt(self) -> bool:
        return len(self.whole) >= _MIN_LENGTH_FOR_TYPOS


def _split_words(text: str) -> Iterable[str]:
    return (word[:_MAX_TERM] for word in normalize_words(text).split())


def _split_between_runs(text: str) -> Iterable[str]:
    return _split_words(UNSPACED_RUN.sub(" ", text))


def _split_unspaced(text: str) -> list[str]:
    """Return the segments of unspaced text, and the other words in it, which transliteration joins to it."""
    runs = find_runs(text)
    return [*_split_between_runs(text), *(segment for run in runs for segment in segments(run))] if runs else []


def _first_distinct(terms: Iterable[str]) -> set[str]:
    return set(list(dict.fromkeys(terms))[:_MAX_TEXT_TERMS])


def _split_name_parts(text: str) -> list[str]:
    return [part.lower()[:_MAX_TERM] for part in _PART.findall(anyascii(text).replace("'", ""))]
