"""The background job that deletes unfinished sign-ins."""

from sqlalchemy import delete

from modyard_accounts.tables import PasskeyChallenge, PendingSignIn
from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime


async def prune_unfinished_sign_ins(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        for table in (PendingSignIn, PasskeyChallenge):
            await transaction.execute(delete(table).where(table.expires_at <= now()))
