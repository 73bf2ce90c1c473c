"""Remembers the bytes that were refused or taken down, and whose refusals are open."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from uuid import UUID

from sqlalchemy import delete, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_mods.review.tables import Hold, HoldCause
from modyard_mods.tables import File, Mod


async def place_holds(transaction: Transaction, mod: Mod, files: Iterable[File], cause: HoldCause, reason: str) -> None:
    values = {"reason": reason, "held_at": now(), "author_id": mod.owner_id, "is_open": True}
    # Sorted, so that two transactions take their locks in the same order.
    hashes = sorted({file.sha256 for file in files})
    if rows := [{"sha256": sha256, "mod_id": mod.id, "cause": cause, **values} for sha256 in hashes]:
        insert = transaction.upsert(Hold)
        update_all = {name: insert.excluded[name] for name in values}
        upsert = insert.on_conflict_do_update(index_elements=["sha256", "mod_id", "cause"], set_=update_all)
        await transaction.execute(upsert, rows)


async def lift_after_approval(transaction: Transaction, mod: Mod, files: Sequence[File]) -> None:
    """An approval closes only the refusals from before the file's upload."""
    await transaction.execute(delete(Hold).where(Hold.sha256.in_({file.sha256 for file in files})))
    await close_refusals(transaction, mod.owner_id, before=max(file.added_at for file in files))


async def lift_after_reinstatement(transaction: Transaction, mod: Mod) -> None:
    await transaction.execute(delete(Hold).where(Hold.mod_id == mod.id, Hold.cause == HoldCause.TAKEN_DOWN))


async def close_refusals(transaction: Transaction, author_id: UUID, *, before: datetime | None = None) -> None:
    """The bytes stay held."""
    close = update(Hold).where(Hold.author_id == author_id, Hold.is_open).values(is_open=False)
    await transaction.execute(close.where(Hold.held_at < before) if before else close)


async def find_held(transaction: Transaction, mod: Mod, new_hashes: Iterable[str]) -> set[str]:
    """Return the held ones among the mod's hashes and the new ones.

    The mod's own takedown is left out. It hides the mod anyway, and a reinstatement brings back the files as they were.
    """
    is_relevant = Hold.sha256.in_(select(File.sha256).where(File.mod_id == mod.id)) | Hold.sha256.in_(set(new_hashes))
    is_own_takedown = (Hold.mod_id == mod.id) & (Hold.cause == HoldCause.TAKEN_DOWN)
    return set(await transaction.scalars(select(Hold.sha256).where(is_relevant, ~is_own_takedown)))
