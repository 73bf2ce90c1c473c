"""For a transaction that decides by rows which another could add meanwhile."""

from sqlalchemy import func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime


async def acquire_advisory_lock(runtime: Runtime, transaction: Transaction, of: str) -> None:
    if not runtime.db.is_sqlite:  # which has one writer anyway
        await transaction.execute(select(func.pg_advisory_xact_lock(runtime.db.lock_key(of))))
