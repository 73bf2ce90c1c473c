"""Turns a search into SQL.

A statement depends only on the search's shape, so it is built once and reused. `bind_values` supplies the values.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from enum import Flag, auto
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Integer,
    Select,
    bindparam,
    case,
    func,
    intersect,
    literal_column,
    select,
    union_all,
)

from modyard_mods.search.index import ALIAS, NAME, NAME_STEM, TEXT, TEXT_STEM
from modyard_mods.search.tables import spellings, terms
from modyard_mods.search.terms import SearchQuery, typo_variants
from modyard_mods.search.word_forms import stem
from modyard_mods.tables import Mod

_AFTER_EVERY_LETTER = "{"
_AFTER_EVERY_CHARACTER = "\U0010ffff"
_ALIAS_RANK, _PREFIX_RANK = 3, 4
_MAX_AMBIGUOUS_INITIALS = 3


class Leniency(Flag):
    """What a search accepts besides the beginnings of words."""

    NONE = 0
    OTHER_WORDS = auto()
    """Stems, aliases, and parts of unspaced text."""
    TYPOS = auto()
    TYPOS_LAST = auto()
    """What matches without a typo is ranked first. This costs time, so it is set only if there are such matches."""


@dataclass(frozen=True)
class SearchShape:
    word_count: int
    segment_count: int
    in_text: bool
    leniency: Leniency = Leniency.OTHER_WORDS

    @classmethod
    def of(cls, query: SearchQuery, *, in_text: bool) -> "SearchShape":
        return cls(len(query.words), len(query.segments), in_text)

    def at(self, leniency: Leniency) -> "SearchShape":
        return replace(self, leniency=leniency)


async def allow_typos(
    shape: SearchShape, has_matches: Callable[[SearchShape], Awaitable[bool]], *, found: bool
) -> SearchShape | None:
    """Return the shape for a second search that allows typos, or None if the first one's result stands.

    `found` says whether that had a match. A typo may happen to be another mod's initials or stem, so only a match of
    the words as they were typed rules one out.
    """
    if not found:
        return shape.at(Leniency.OTHER_WORDS | Leniency.TYPOS)
    if await has_matches(shape.at(Leniency.NONE)) or not await has_matches(shape.at(Leniency.TYPOS)):
        return None
    return shape.at(Leniency.OTHER_WORDS | Leniency.TYPOS | Leniency.TYPOS_LAST)


def matches(shape: SearchShape) -> ColumnElement[bool]:
    """Match the mods in which each word, or the whole query joined into one word, is the start of a term."""
    fields = (NAME, TEXT) if shape.in_text else (NAME,)
    stem_fields = (NAME_STEM, TEXT_STEM) if shape.in_text else (NAME_STEM,)

    def select_by_word(name: str) -> Select[Any]:
        selects = _select_by_prefix(name, fields) + _select_by_typo(name, shape)
        if Leniency.OTHER_WORDS in shape.leniency:
            selects.append(_select_ids(fields + stem_fields, terms.c.term == bindparam(f"{name}_stem")))
        return _any_of(selects)

    choices = [_all_of([select_by_word(f"word{number}") for number in range(shape.word_count)])]
    if shape.word_count > 1:
        choices += _select_by_prefix("whole", (NAME,)) + _select_by_typo("whole", shape)
    if Leniency.OTHER_WORDS in shape.leniency:
        choices.append(_select_by_alias())
        if shape.segment_count:
            names = (f"segment{number}" for number in range(shape.segment_count))
            choices.append(_all_of([_any_of(_select_by_prefix(name, fields)) for name in names]))
    return Mod.id.in_(_any_of(choices))


def relevance_order(shape: SearchShape) -> ColumnElement[Any]:
    """Rank by: the exact title, the same normalized name, the slug, an alias, a name's prefix, a part of a name.

    Of the rest, matches in the name come before matches in the text.
    """
    whole = bindparam("whole", type_=Mod.search_name.type)
    ranks: list[tuple[ColumnElement[bool], Any]]
    if Leniency.TYPOS in shape.leniency:
        is_similar = Mod.search_name.in_(_select_similar_words("whole"))
        ranks = [(is_similar, func.abs(func.length(Mod.search_name) - func.length(whole)))]
        if Leniency.TYPOS_LAST in shape.leniency:
            ranks = [(Mod.id.in_(_select_by_alias()), -1), *ranks, (matches(shape.at(Leniency.OTHER_WORDS)), 3)]
        return case(*ranks, else_=4)
    ranks = [
        (Mod.title == bindparam("typed"), 0),
        (Mod.search_name == whole, 1),
        (Mod.slug == bindparam("typed"), 2),
        (Mod.id.in_(_select_by_alias()), bindparam("alias_rank", type_=Integer)),
        (Mod.search_name.like(bindparam("starting")), _PREFIX_RANK),
        (Mod.search_name.like(bindparam("containing")), 5),
    ]
    if shape.in_text:
        ranks.append((matches(replace(shape, in_text=False)), 6))
    return case(*ranks, else_=7)


def bind_values(query: SearchQuery, shape: SearchShape) -> dict[str, object]:
    # "KER" is meant as initials, but "ker" may as well be the start of "Kerbal".
    is_ambiguous = len(query.whole) <= _MAX_AMBIGUOUS_INITIALS and not query.typed.isupper()
    values: dict[str, object] = {
        "typed": query.typed,
        "starting": f"{query.whole}%",
        "containing": f"%{query.whole}%",
        "alias_rank": _PREFIX_RANK if is_ambiguous else _ALIAS_RANK,
    }
    for name, word in (("whole", query.whole), *((f"word{n}", word) for n, word in enumerate(query.words))):
        values |= {name: word, f"{name}_end": word + _AFTER_EVERY_LETTER}
        if Leniency.TYPOS in shape.leniency:
            values[f"{name}_variants"] = _pad(sorted(typo_variants(word)))
    values |= {f"word{number}_stem": stem(word) for number, word in enumerate(query.words)}
    for number, segment in enumerate(query.segments):
        values |= {f"segment{number}": segment, f"segment{number}_end": segment + _AFTER_EVERY_CHARACTER}
    return values


def _select_ids(fields: tuple[str, ...], *conditions: ColumnElement[bool]) -> Select[Any]:
    """The fields are constants in the SQL, so that a plan that PostgreSQL reuses knows how many terms each has."""
    return select(terms.c.mod_id).where(terms.c.field.in_([literal_column(f"'{f}'") for f in fields]), *conditions)


def _select_by_prefix(name: str, fields: tuple[str, ...]) -> list[Select[Any]]:
    has_prefix = terms.c.term >= bindparam(name), terms.c.term < bindparam(f"{name}_end")
    return [_select_ids((field,), *has_prefix) for field in fields]


def _select_by_typo(name: str, shape: SearchShape) -> list[Select[Any]]:
    if Leniency.TYPOS not in shape.leniency:
        return []
    return [_select_ids((NAME,), terms.c.term.in_(_select_similar_words(name)))]


def _select_by_alias() -> Select[Any]:
    return _select_ids((ALIAS,), terms.c.term == bindparam("whole"))


def _select_similar_words(name: str) -> Select[Any]:
    return select(spellings.c.word).where(spellings.c.variant.in_(bindparam(f"{name}_variants", expanding=True)))


def _any_of(selects: list[Select[Any]]) -> Select[Any]:
    # SQLite cannot nest a UNION or an INTERSECT unless it is a subquery.
    return selects[0] if len(selects) == 1 else select(union_all(*selects).subquery())


def _all_of(selects: list[Select[Any]]) -> Select[Any]:
    return selects[0] if len(selects) == 1 else select(intersect(*selects).subquery())


def _pad(words: list[str]) -> list[str]:
    """Pad to a multiple of 16, because the database prepares and plans a separate statement for each list length."""
    return words + words[-1:] * (-len(words) % 16)
