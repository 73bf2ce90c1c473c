"""The secrets of sessions and tokens, and who holds them."""

import hashlib
import secrets
from datetime import timedelta
from uuid import UUID

from sqlalchemy import delete, select, update

from modyard_accounts.tables import ResetKey, Session, Token, User
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.identity_cache import IdentityCache
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Credential, Holder, Identity, Scope

_USE_NOTED_EVERY = timedelta(minutes=10)
_USER = (User.id, User.username, User.role)
_ADMITTED = (User.suspended_at.is_(None), User.closed_at.is_(None))


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest_of(secret: str) -> str:
    """A quick hash will do: 256 random bits cannot be guessed at any speed."""
    return hashlib.sha256(secret.encode()).hexdigest()


async def revoke_all(transaction: Transaction, user_id: UUID) -> None:
    """Every way into the account but its password."""
    for table in (Session, Token, ResetKey):
        await transaction.execute(delete(table).where(table.user_id == user_id))


class OwnHolders(IdentityCache):
    """Remembers nothing, so that a credential just revoked cannot mint another, nor an admin undo their demotion."""

    def __init__(self, db: Database) -> None:
        self._db = db

    async def get(self, credential: Credential) -> Identity | None:
        look_up = self._of_session if credential.kind == "session" else self._of_token
        return await look_up(digest_of(credential.secret))

    async def _of_session(self, digest: str) -> Identity | None:
        query = select(*_USER).join(Session).where(Session.digest == digest, Session.expires_at > now(), *_ADMITTED)
        async with self._db.connect() as connection:
            row = (await connection.execute(query)).first()
        return Identity(id=row.id, username=row.username, role=row.role, scopes=frozenset(Scope)) if row else None

    async def _of_token(self, digest: str) -> Identity | None:
        query = select(*_USER, Token.scope, Token.last_used_at).join(Token).where(Token.digest == digest, *_ADMITTED)
        async with self._db.connect() as connection:
            row = (await connection.execute(query)).first()
        if row is None:
            return None
        if row.last_used_at is None or now() - row.last_used_at > _USE_NOTED_EVERY:
            async with self._db.write() as transaction:
                await transaction.execute(update(Token).where(Token.digest == digest).values(last_used_at=now()))
        return Identity(id=row.id, username=row.username, role=row.role, scopes=row.scope.split())


async def who_holds(runtime: Runtime, credential: Credential) -> Holder:
    return Holder(identity=await runtime.identities.get(credential))
