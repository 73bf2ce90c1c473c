"""A query as SQL. Statements depend only on its shape, and `bind_values` fills them, so that each is built once."""

from typing import Any

from sqlalchemy import ColumnElement, CompoundSelect, Select, bindparam, case, func, intersect, select, union

from modyard_mods.search.index import NAME, TEXT
from modyard_mods.search.tables import spellings, terms
from modyard_mods.search.terms import SearchQuery, typo_variants
from modyard_mods.tables import Mod

_AFTER_EVERY_LETTER = "{"


def select_matching_ids(words: int, *, in_text: bool, corrected: bool) -> Select[Any] | CompoundSelect[Any]:
    """The ids of the mods that have every word, or the whole query as one word, at the start of a term."""

    def having(name: str, fields: tuple[str, ...]) -> Select[Any]:
        starts = terms.c.term >= bindparam(name), terms.c.term < bindparam(f"{name}_end")
        ways = [select(terms.c.mod_id).where(terms.c.field == field, *starts) for field in fields]
        if corrected:
            ways.append(
                select(terms.c.mod_id).where(terms.c.field == NAME, terms.c.term.in_(_select_similar_words(name)))
            )
        return ways[0] if len(ways) == 1 else select(union(*ways).subquery())  # SQLite nests no bare UNION

    every_word = [having(f"word{number}", (NAME, TEXT) if in_text else (NAME,)) for number in range(words)]
    if words == 1:
        return every_word[0]
    return union(select(intersect(*every_word).subquery()), having("whole", (NAME,)))


def relevance_order(*, corrected: bool) -> list[ColumnElement[Any]]:
    """Best first: the name as typed, the same name, a name that starts so, a name that has it, then all else."""
    whole = bindparam("whole", type_=Mod.search_name.type)
    if corrected:
        near = Mod.search_name.in_(_select_similar_words("whole"))
        return [case((near, func.abs(func.length(Mod.search_name) - func.length(whole))), else_=3)]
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


def bind_values(query: SearchQuery, typed: str, *, corrected: bool) -> dict[str, object]:
    filled: dict[str, object] = {"typed": typed, "starting": f"{query.whole}%", "containing": f"%{query.whole}%"}
    for name, word in (("whole", query.whole), *((f"word{n}", word) for n, word in enumerate(query.words))):
        filled |= {name: word, f"{name}_end": word + _AFTER_EVERY_LETTER}
        if corrected:
            filled[f"{name}_variants"] = _pad(sorted(typo_variants(word)))
    return filled


def _select_similar_words(name: str) -> Select[Any]:
    return select(spellings.c.word).where(spellings.c.variant.in_(bindparam(f"{name}_variants", expanding=True)))


def _pad(words: list[str]) -> list[str]:
    """Each length of list is another statement for the database to prepare and plan, so there are only a few."""
    return words + words[-1:] * (-len(words) % 16)
