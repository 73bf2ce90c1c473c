"""The one-time link with which the portal's operator becomes its first admin."""

import hmac
from pathlib import Path
from tempfile import NamedTemporaryFile

from sqlalchemy import delete, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.credentials import new_secret
from modyard_accounts.first_admin import sign_up_choice
from modyard_accounts.first_admin.schemas import FirstAdmin
from modyard_accounts.passwords import HasherPool
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import Setup, User
from modyard_accounts.users.queries import has_admin
from modyard_accounts.users.registration import register
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings.base import Settings
from modyard_contracts.accounts import Role


def setup_link_path(settings: Settings) -> Path:
    return settings.data / "accounts" / "setup-link"


async def publish(runtime: Runtime) -> None:
    """Write the link to its file, unless the portal already has an admin."""
    path = setup_link_path(runtime.settings)
    async with runtime.db.write() as transaction:
        if await has_admin(transaction):
            path.unlink(missing_ok=True)
            return
        await transaction.execute(transaction.upsert(Setup).values(id=1, nonce=new_secret()).on_conflict_do_nothing())
        nonce = (await transaction.scalars(select(Setup.nonce))).one()
    path.parent.mkdir(parents=True, exist_ok=True)
    link = f"{runtime.settings.public_url}/setup?key={_derive_key(runtime, nonce)}"
    # A temporary file can be read only by its owner, and keeps that mode when it is renamed.
    with NamedTemporaryFile("w", dir=path.parent, delete=False) as temporary:
        temporary.write(f"{link}\n")
    Path(temporary.name).replace(path)
    # With a broker, the service runs on its own. It may be in a container whose operator sees only the log.
    if runtime.settings.broker_url:
        log.warning("create the first admin with this one-time link", link=link)


async def redeem(runtime: Runtime, key: str, new_user: FirstAdmin) -> User:
    async with runtime.db.read() as session:
        await _check_key(runtime, session, key)
    password_hash = await runtime.get(HasherPool).hash(new_user.password)
    async with runtime.db.write() as transaction:
        # Among concurrent requests, one deletes the row. The others wait for it, and then find no row.
        if await transaction.scalar(delete(Setup).returning(Setup.id)) is None or await has_admin(transaction):
            raise _already_set_up()
        admin = await register(transaction, new_user.username, password_hash, Role.ADMIN)
        await sign_up_choice.store(runtime, transaction, admin, new_user)
    SIGN_UP_SETTINGS.clear_cache()
    setup_link_path(runtime.settings).unlink(missing_ok=True)
    return admin


async def _check_key(runtime: Runtime, session: AsyncSession, key: str) -> None:
    nonce = await session.scalar(select(Setup.nonce))
    if nonce is None or await has_admin(session):
        raise _already_set_up()
    if not hmac.compare_digest(key.encode(), _derive_key(runtime, nonce).encode()):
        detail = "This is not the portal's setup link. Open the whole link that it printed when it started."
        raise Forbidden("wrong_setup_key", detail, field="key")


def _derive_key(runtime: Runtime, nonce: str) -> str:
    """Every replica derives the same key. Deriving it takes both the database and the portal's secret."""
    return hmac.new(runtime.key_for("setup"), nonce.encode(), "sha256").hexdigest()[:40]


def _already_set_up() -> Conflict:
    return Conflict("already_set_up", "This portal has an admin, so the setup link no longer works. Sign in instead.")
