"""The lock that serializes changes to the folder trees."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sqlalchemy import func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime


@asynccontextmanager
async def tree_transaction(runtime: Runtime) -> AsyncIterator[Transaction]:
    """Open a transaction during which no other changes the trees. SQLite does that anyway; PostgreSQL needs a lock.

    Row locks are not enough, because checks span ancestors, descendants and contents that other trees share. Two moves
    could each pass their check and create a cycle, and two deletions could each leave the shared bytes to the other.
    """
    async with runtime.db.write() as transaction:
        if not runtime.db.is_sqlite:
            await transaction.execute(select(func.pg_advisory_xact_lock(runtime.db.lock_key("trees"))))
        yield transaction
