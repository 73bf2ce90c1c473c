"""NEW"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from sqlalchemy import func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime


@asynccontextmanager
async def tree_transaction(runtime: Runtime) -> AsyncIterator[Transaction]:
    """A transaction that is alone in changing the trees, on PostgreSQL as it is on SQLite.

    A check spans ancestors, descendants and contents that other trees share. With row locks, two moves could each
    pass theirs and make a cycle, and two deletions could each leave the bytes to the other.
    """
    async with runtime.db.write() as transaction:
        if not runtime.db.is_sqlite:
            await transaction.execute(select(func.pg_advisory_xact_lock(runtime.db.lock_key("trees"))))
        yield transaction
