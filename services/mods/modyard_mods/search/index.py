"""Updates the search index in the transaction that changes a mod, after an upgrade, and on request."""

import asyncio
import hashlib
from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import raiseload

from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.runtime import Runtime
from modyard_mods.search.tables import spellings, terms
from modyard_mods.search.terms import (
    name_aliases,
    name_terms,
    name_words,
    natural_key,
    squash,
    stem_terms,
    text_terms,
    typo_variants,
)
from modyard_mods.tables import Mod

NAME, NAME_STEM, ALIAS, TEXT, TEXT_STEM = "name", "name_stem", "alias", "text", "text_stem"
_VERSION = "v02"
"""`Mod.indexed` starts with this. Raise it when the terms change. The first version's bare hashes sort before it."""
_REINDEX_BATCH_SIZE = 10


class _Texts(NamedTuple):
    """The columns of a mod that the index is made from."""

    title: str
    slug: str
    element_id: str
    native_id: str | None
    owner_name: str
    summary: str
    description: str


async def update_index(transaction: Transaction, mod: Mod) -> None:
    texts = _Texts(*(getattr(mod, name) for name in _Texts._fields))
    digest = _VERSION + hashlib.sha256("\0".join(text or "" for text in texts).encode()).hexdigest()
    if digest == mod.indexed:
        return
    mod.indexed = digest
    mod.search_name, mod.sort_title = squash(mod.title), natural_key(mod.title)
    mod_terms = await asyncio.to_thread(_build_terms, texts)
    term_rows = [{"field": field, "term": term, "mod_id": mod.id} for field, term in mod_terms]
    await transaction.execute(delete(terms).where(terms.c.mod_id == mod.id))
    await transaction.execute(insert(terms), term_rows)
    # The rows are sorted so that two mods with words in common take their locks in the same order.
    spelling_rows = [{"variant": variant, "word": word} for variant, word in sorted(_build_spellings(mod.title))]
    await transaction.execute(transaction.upsert(spellings).on_conflict_do_nothing(), spelling_rows)


async def reindex_outdated_mods(runtime: Runtime) -> None:
    """Index again what an earlier version indexed. Until its turn comes, a mod is found by its old terms."""
    outdated = select(Mod.id).where(Mod.indexed < _VERSION).limit(_REINDEX_BATCH_SIZE)
    while True:
        async with runtime.db.connect() as connection:
            ids = (await connection.scalars(outdated)).all()
        if not ids:
            return
        async with runtime.db.write() as transaction:
            batch = select(Mod).options(raiseload("*")).where(Mod.id.in_(ids)).order_by(Mod.id).with_for_update()
            for mod in (await transaction.scalars(batch)).all():
                await update_index(transaction, mod)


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
    columns = select(*Mod.__table__.c["search_name", "sort_title", *_Texts._fields]).where(Mod.id == mod_id)
    async with database.connect() as connection:
        if (mod := (await connection.execute(columns)).first()) is None:
            return True
        expected_spellings = _build_spellings(mod.title)
        stored_spellings = select(spellings).where(
            spellings.c.variant.in_({variant for variant, _ in expected_spellings})
        )
        has_spellings = expected_spellings <= {tuple(row) for row in await connection.execute(stored_spellings)}
        stored_terms = await connection.execute(select(terms.c.field, terms.c.term).where(terms.c.mod_id == mod_id))
    has_terms = {tuple(row) for row in stored_terms} == await asyncio.to_thread(_build_terms, _Texts(*mod[2:]))
    has_keys = (mod.search_name, mod.sort_title) == (squash(mod.title), natural_key(mod.title))
    return has_spellings and has_terms and has_keys


def _build_terms(mod: _Texts) -> set[tuple[str, str]]:
    in_name, in_text = name_terms(mod.title, mod.slug), text_terms(mod.owner_name, mod.summary, mod.description)
    terms_by_field = {
        NAME: in_name,
        NAME_STEM: stem_terms(name_words(mod.title), mod.title) - in_name,
        ALIAS: name_aliases(mod.title, mod.element_id, mod.native_id),
        TEXT: in_text,
        TEXT_STEM: stem_terms(in_text, mod.summary + mod.description) - in_text,
    }
    return {(field, term) for field, words in terms_by_field.items() for term in words}


def _build_spellings(title: str) -> set[tuple[str, str]]:
    return {(variant, word) for word in name_words(title) for variant in typo_variants(word)}
