"""Turns a search into SQL.

A statement depends only on the search's shape, so it is built once and reused. `bind_values` supplies the values.
"""

from typing import Any

from sqlalchemy import ColumnElement, CompoundSelect, Select, bindparam, case, func, intersect, select, union

from modyard_mods.search.index import NAME, TEXT
from modyard_mods.search.tables import spellings, terms
from modyard_mods.search.terms import SearchQuery, typo_variants
from modyard_mods.tables import Mod

_AFTER_EVERY_LETTER = "{"


def select_matching_ids(word_count: int, *, in_text: bool, corrected: bool) -> Select[Any] | CompoundSelect[Any]:
    """Select the mods in which each word, or the whole query joined into one word, is the start of a term."""

    def select_by_word(name: str, fields: tuple[str, ...]) -> Select[Any]:
        has_prefix = terms.c.term >= bindparam(name), terms.c.term < bindparam(f"{name}_end")
        selects = [select(terms.c.mod_id).where(terms.c.field == field, *has_prefix) for field in fields]
        if corrected:
            selects.append(
                select(terms.c.mod_id).where(terms.c.field == NAME, terms.c.term.in_(_select_similar_words(name)))
            )
        # SQLite cannot nest a UNION unless it is a subquery.
        return selects[0] if len(selects) == 1 else select(union(*selects).subquery())

    every_word = [select_by_word(f"word{number}", (NAME, TEXT) if in_text else (NAME,)) for number in range(word_count)]
    if word_count == 1:
        return every_word[0]
    return union(select(intersect(*every_word).subquery()), select_by_word("whole", (NAME,)))


def relevance_order(*, corrected: bool) -> list[ColumnElement[Any]]:
    """Rank by: the exact title, the same normalized name, the slug, a name's prefix, a part of a name, the rest."""
    whole = bindparam("whole", type_=Mod.search_name.type)
    if corrected:
        is_similar = Mod.search_name.in_(_select_similar_words("whole"))
        return [case((is_similar, func.abs(func.length(Mod.search_name) - func.length(whole))), else_=3)]
    return [
        case(
            (Mod.title == bindparam("typed"), 0),
            (Mod.search_name == whole, 1),
            (Mod.slug == bindparam("typed"), 2),
            (Mod.search_name.like(bindparam("starting")), 3),
            (Mod.search_name.like(bindparam("containing")), 4),
            else_=5,
        )
    ]


def bind_values(query: SearchQuery, text: str, *, corrected: bool) -> dict[str, object]:
    values: dict[str, object] = {"typed": text, "starting": f"{query.whole}%", "containing": f"%{query.whole}%"}
    for name, word in (("whole", query.whole), *((f"word{n}", word) for n, word in enumerate(query.words))):
        values |= {name: word, f"{name}_end": word + _AFTER_EVERY_LETTER}
        if corrected:
            values[f"{name}_variants"] = _pad(sorted(typo_variants(word)))
    return values


def _select_similar_words(name: str) -> Select[Any]:
    return select(spellings.c.word).where(spellings.c.variant.in_(bindparam(f"{name}_variants", expanding=True)))


def _pad(words: list[str]) -> list[str]:
    """Pad to a multiple of 16, because the database prepares and plans a separate statement for each list length."""
    return words + words[-1:] * (-len(words) % 16)
