"""Background jobs, which delete what has expired."""

from datetime import timedelta

from sqlalchemy import delete

from modyard_accounts.first_admin.setup_link import setup_link_path
from modyard_accounts.tables import BrowserSession, ResetKey, SignUpTicket, Token, VerificationKey
from modyard_accounts.users.queries import has_admin
from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime

_EXPIRED_TOKENS_KEPT = timedelta(days=30)
"""For this long, a build that fails is told that its token expired, and the list shows which one it was."""


async def prune_sessions(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(BrowserSession).where(BrowserSession.expires_at <= now()))


async def prune_tokens(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(Token).where(Token.expires_at <= now() - _EXPIRED_TOKENS_KEPT))


async def prune_tickets(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(SignUpTicket).where(SignUpTicket.expires_at <= now()))


async def prune_reset_keys(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(ResetKey).where(ResetKey.expires_at <= now()))


async def prune_verification_keys(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(VerificationKey).where(VerificationKey.expires_at <= now()))


async def remove_obsolete_setup_link(runtime: Runtime) -> None:
    """The first admin may have been created on another replica, or by a command on another machine."""
    path = setup_link_path(runtime.settings)
    if path.exists():
        async with runtime.db.read() as session:
            if await has_admin(session):
                path.unlink(missing_ok=True)
