"""Creating and hashing the secrets of sessions, tokens and links, and finding the user behind a session or token."""

import hashlib
import secrets
from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from sqlalchemy import delete, select, update

from modyard_accounts.identity import build_identity
from modyard_accounts.tables import BrowserSession, ResetKey, Token, User
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.identity_cache import IdentityCache, TokenExpired
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Credential, Identity, Scope

_LAST_USED_PRECISION = timedelta(minutes=10)
_IS_ACTIVE = (User.suspended_at.is_(None), User.closed_at.is_(None))


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def hash_secret(secret: str) -> str:
    """A fast hash is enough here, because 256 random bits cannot be guessed at any speed."""
    return hashlib.sha256(secret.encode()).hexdigest()


async def revoke_all(transaction: Transaction, *user_ids: UUID) -> None:
    """Revoke the users' sessions, tokens and reset links. Their passwords still work."""
    for table in (BrowserSession, Token, ResetKey):
        await transaction.execute(delete(table).where(table.user_id.in_(user_ids)))


class UncachedIdentities(IdentityCache):
    """Reads the database on every request.

    With a cache, a token that was just revoked could create another, and a demoted admin could undo the demotion.
    """

    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._db = runtime, runtime.db

    async def get(self, credential: Credential) -> Identity | None:
        look_up = self._look_up_session if credential.kind == "session" else self._look_up_token
        return await look_up(hash_secret(credential.secret))

    async def _look_up_session(self, digest: str) -> Identity | None:
        is_valid = (BrowserSession.digest == digest, BrowserSession.expires_at > now(), *_IS_ACTIVE)
        query = select(User, BrowserSession).join(BrowserSession).where(*is_valid)
        async with self._db.read() as session:
            row = (await session.execute(query)).first()
            if row is None:
                return None
            user, browser_session = row
            identity = await build_identity(self._runtime, session, user)
        await self._record_use(browser_session)
        return identity

    async def _look_up_token(self, digest: str) -> Identity | None:
        query = select(User, Token).join(Token).where(Token.digest == digest, *_IS_ACTIVE)
        async with self._db.read() as session:
            row = (await session.execute(query)).first()
            if row is None:
                return None
            user, token = row
            if token.expired:
                raise TokenExpired
            identity = await build_identity(self._runtime, session, user, map(Scope, token.scopes))
        await self._record_use(token)
        return identity.model_copy(update={"bound_mod_id": token.mod_id, "expires_at": token.expires_at})

    async def _record_use(self, used: BrowserSession | Token) -> None:
        if used.last_used_at and now() - used.last_used_at <= _LAST_USED_PRECISION:
            return
        table = type(used)
        with suppress(Unavailable):  # A full disk must not sign everybody out.
            async with self._db.write() as transaction:
                await transaction.execute(update(table).where(table.digest == used.digest).values(last_used_at=now()))
