"""The one-time link with which whoever runs the portal becomes its first admin."""

import hmac
from pathlib import Path
from tempfile import NamedTemporaryFile

from sqlalchemy import delete, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.credentials import new_secret
from modyard_accounts.passwords import Passwords
from modyard_accounts.tables import Setup, User
from modyard_accounts.users import registration
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings.base import Settings
from modyard_contracts.accounts import Role


def link_file(settings: Settings) -> Path:
    return settings.data / "accounts" / "setup-link"


async def offer_link(runtime: Runtime) -> None:
    path = link_file(runtime.settings)
    async with runtime.db.write() as transaction:
        if await registration.has_admin(transaction):
            path.unlink(missing_ok=True)
            return
        await transaction.execute(transaction.upsert(Setup).values(id=1, nonce=new_secret()).on_conflict_do_nothing())
        nonce = (await transaction.scalars(select(Setup.nonce))).one()
    path.parent.mkdir(parents=True, exist_ok=True)
    link = f"{runtime.settings.public_url}/setup?key={_key(runtime, nonce)}"
    with NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:  # readable by its owner alone
        draft.write(f"{link}\n")
    Path(draft.name).replace(path)
    if runtime.settings.broker_url:  # served alone, perhaps in a container, whose operator sees only the log
        log.warning("create the first admin with this one-time link", link=link)


async def claim(runtime: Runtime, key: str, new: registration.NewUser) -> User:
    async with runtime.db.read() as session:
        await _check(runtime, session, key)
    password_hash = await runtime.get(Passwords).hash(new.password)
    async with runtime.db.write() as transaction:
        # Of several who come at once, one deletes the row; the others wait for it and then find none.
        if await transaction.scalar(delete(Setup).returning(Setup.id)) is None or await registration.has_admin(
            transaction
        ):
            raise _already_done()
        admin = await registration.register(transaction, new.username, password_hash, Role.ADMIN)
    link_file(runtime.settings).unlink(missing_ok=True)
    return admin


async def remove_spent_link(runtime: Runtime) -> None:
    """The admin may have been made on another replica, or by a command on another machine."""
    path = link_file(runtime.settings)
    if path.exists():
        async with runtime.db.read() as session:
            if await registration.has_admin(session):
                path.unlink(missing_ok=True)


async def _check(runtime: Runtime, session: AsyncSession, key: str) -> None:
    nonce = await session.scalar(select(Setup.nonce))
    if nonce is None or await registration.has_admin(session):
        raise _already_done()
    if not hmac.compare_digest(key.encode(), _key(runtime, nonce).encode()):
        detail = "This is not the portal's setup link. Open the whole link that it printed when it started."
        raise Forbidden("wrong_setup_key", detail, field="key")


def _key(runtime: Runtime, nonce: str) -> str:
    """Every replica derives the same key, and neither the database nor the portal's secret gives it away alone."""
    return hmac.new(runtime.key_for("setup"), nonce.encode(), "sha256").hexdigest()[:40]


def _already_done() -> Conflict:
    return Conflict("already_set_up", "This portal has an admin, so the setup link no longer works. Sign in instead.")
