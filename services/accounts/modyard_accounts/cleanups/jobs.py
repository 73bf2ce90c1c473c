"""Background jobs that emit missing status events, and delete old sign-up networks."""

from datetime import timedelta

from sqlalchemy import select, update

from modyard_accounts.tables import User
from modyard_accounts.users.status import announce_status
from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime

NETWORK_RETENTION = timedelta(days=90)


async def announce_earlier_suspensions(runtime: Runtime) -> None:
    """Emit `UserStatusChanged` for the suspended users who have never had one, as after an upgrade."""
    query = select(User).where(User.suspended_at.is_not(None), User.status_revision == 0).order_by(User.id)
    async with runtime.db.write() as transaction:
        announce_status(transaction, (await transaction.scalars(query.with_for_update(key_share=True))).all())


async def forget_sign_up_networks(runtime: Runtime) -> None:
    is_due = (User.sign_up_network.is_not(None), User.created_at <= now() - NETWORK_RETENTION)
    async with runtime.db.write() as transaction:
        await transaction.execute(update(User).where(*is_due).values(sign_up_network=None))
