"""Keeps the index as the mod is, in the transaction that changes the mod."""

from sqlalchemy import delete, insert, inspect

from modyard_chassis.database import Transaction
from modyard_mods.search.words import name_terms, name_words, squashed, text_terms, variants
from modyard_mods.tables import Mod, spellings, terms

NAME, TEXT = "name", "text"


def has_new_words(mod: Mod) -> bool:
    """Ask before anything flushes the mod's changes."""
    changes = inspect(mod).attrs
    return mod.revision == 0 or any(changes[name].history.has_changes() for name in ("title", "summary", "description"))


async def index(transaction: Transaction, mod: Mod) -> None:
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
