"""Applies a diff's `deprecated` and `replacement`."""

from sqlalchemy import select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid
from modyard_mods.access import matches_reference
from modyard_mods.editing.schemas import Diff
from modyard_mods.tables import Mod


async def apply_deprecation(transaction: Transaction, mod: Mod, diff: Diff) -> None:
    if diff.deprecated is not None:
        mod.deprecated = diff.deprecated
    if diff.replacement is None:
        return
    if not diff.replacement:
        mod.replacement_id = None
        return
    query = select(Mod.id, Mod.public, Mod.deprecated, Mod.replacement_id).where(matches_reference(diff.replacement))
    other = (await transaction.execute(query)).first()
    if other and other.id == mod.id:
        raise Invalid("invalid_replacement", "A mod cannot replace itself. Choose another mod.", field="replacement")
    if other is None or not other.public:
        detail = "There is no such public mod. Give the last part of its page's address, like better-boosters."
        raise Invalid("replacement_not_found", detail, field="replacement")
    if other.deprecated and other.replacement_id == mod.id:
        detail = "That mod is deprecated, and names this one as its replacement. Choose another mod."
        raise Invalid("invalid_replacement", detail, field="replacement")
    mod.replacement_id = other.id
