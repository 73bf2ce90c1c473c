"""Locks for a transaction whose decision depends on rows that another transaction could insert meanwhile."""

from sqlalchemy import func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime


async def acquire_advisory_lock(runtime: Runtime, transaction: Transaction, name: str) -> None:
    """Wait for the lock called `name`, and hold it until the transaction ends."""
    if not runtime.db.is_sqlite:  # SQLite allows only one writer at a time anyway.
        await transaction.execute(select(func.pg_advisory_xact_lock(runtime.db.lock_key(name))))
