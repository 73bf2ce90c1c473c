"""Updates the search index in the transaction that changes a mod, and repairs it on request."""

import asyncio
import hashlib
from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import Row, delete, insert, select

from modyard_chassis.database.engine import Database, Transaction
from modyard_mods.search.tables import spellings, terms
from modyard_mods.search.terms import name_terms, name_words, squash, text_terms, typo_variants
from modyard_mods.tables import Mod

NAME, TEXT = "name", "text"


async def update_index(transaction: Transaction, mod: Mod) -> None:
    digest = hashlib.sha256("\0".join((mod.title, mod.summary, mod.description)).encode()).hexdigest()
    if digest == mod.indexed:
        return
    mod.indexed = digest
    mod.search_name = squash(mod.title)
    term_rows = [{"field": field, "term": term, "mod_id": mod.id} for field, term in _build_terms(mod)]
    await transaction.execute(delete(terms).where(terms.c.mod_id == mod.id))
    await transaction.execute(insert(terms), term_rows)
    # The rows are sorted so that two mods with words in common take their locks in the same order.
    spelling_rows = [{"variant": variant, "word": word} for variant, word in sorted(_build_spellings(mod.title))]
    await transaction.execute(transaction.upsert(spellings).on_conflict_do_nothing(), spelling_rows)


async def repair_index(database: Database, mod_ids: Sequence[UUID]) -> int:
    """Reindex the mods whose index entries do not match their texts, and return how many there were."""
    wrong = [mod_id for mod_id in mod_ids if not await _is_index_correct(database, mod_id)]
    for mod_id in wrong:
        async with database.write() as transaction:
            mod = await transaction.get(Mod, mod_id, with_for_update=True)
            if mod and not mod.purged:
                mod.indexed = ""
                await update_index(transaction, mod)
    return len(wrong)


async def _is_index_correct(database: Database, mod_id: UUID) -> bool:
    texts = select(Mod.title, Mod.slug, Mod.summary, Mod.description, Mod.search_name).where(Mod.id == mod_id)
    async with database.connect() as connection:
        if (mod := (await connection.execute(texts)).first()) is None:
            return True
        expected_spellings = _build_spellings(mod.title)
        stored_spellings = select(spellings).where(
            spellings.c.variant.in_({variant for variant, _ in expected_spellings})
        )
        has_spellings = expected_spellings <= {tuple(row) for row in await connection.execute(stored_spellings)}
        stored_terms = await connection.execute(select(terms.c.field, terms.c.term).where(terms.c.mod_id == mod_id))
    has_terms = {tuple(row) for row in stored_terms} == await asyncio.to_thread(_build_terms, mod)
    return has_spellings and has_terms and bool(mod.search_name == squash(mod.title))


def _build_terms(mod: Mod | Row[str, str, str, str, str]) -> set[tuple[str, str]]:
    terms_by_field = {NAME: name_terms(mod.title, mod.slug), TEXT: text_terms(mod.summary, mod.description)}
    return {(field, term) for field, words in terms_by_field.items() for term in words}


def _build_spellings(title: str) -> set[tuple[str, str]]:
    return {(variant, word) for word in name_words(title) for variant in typo_variants(word)}
