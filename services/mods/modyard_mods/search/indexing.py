"""Keeps the index as the mod is, in the transaction that changes the mod."""

import hashlib

from sqlalchemy import delete, insert

from modyard_chassis.database import Transaction
from modyard_mods.search.words import name_terms, name_words, squashed, text_terms, variants
from modyard_mods.tables import Mod, spellings, terms

NAME, TEXT = "name", "text"


async def index(transaction: Transaction, mod: Mod) -> None:
    digest = hashlib.sha256("\0".join((mod.title, mod.summary, mod.description)).encode()).hexdigest()
    if digest == mod.indexed:
        return
    mod.indexed = digest
    mod.search_name = squashed(mod.title)
    found_by = {NAME: name_terms(mod.title, mod.slug), TEXT: text_terms(mod.summary, mod.description)}
    rows = [{"field": field, "term": term, "mod_id": mod.id} for field, words in found_by.items() for term in words]
    await transaction.execute(delete(terms).where(terms.c.mod_id == mod.id))
    await transaction.execute(insert(terms), rows)
    # Sorted, so that two mods with words in common take their locks in the same order.
    spelt = sorted((variant, word) for word in name_words(mod.title) for variant in variants(word))
    await transaction.execute(
        transaction.upsert(spellings).on_conflict_do_nothing(), [{"variant": v, "word": word} for v, word in spelt]
    )
