"""Adding and removing second factors. Each function expects a user whom the caller has locked."""

from uuid import UUID

from sqlalchemy import delete, select, update
from sqlalchemy.exc import IntegrityError

from modyard_accounts.credentials import hash_secret
from modyard_accounts.second_factors import recovery_codes, totp
from modyard_accounts.second_factors.guard import is_session, normalize_code
from modyard_accounts.second_factors.queries import get_factor_kinds, list_passkeys
from modyard_accounts.second_factors.schemas import NewTotp
from modyard_accounts.sessions.lifecycle import end_other_sessions
from modyard_accounts.tables import BrowserSession, Passkey, PendingSignIn, RecoveryCode, Totp, User
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Credential

_MAX_PASSKEYS = 20


async def check_room_for_passkey(transaction: Transaction, user: User) -> None:
    if len(await list_passkeys(transaction, user.id)) >= _MAX_PASSKEYS:
        raise Conflict("too_many_passkeys", f"You can have {_MAX_PASSKEYS} passkeys. Remove one that you do not use.")


async def add_passkey(transaction: Transaction, user: User, passkey: Passkey, session: Credential) -> list[str]:
    await check_room_for_passkey(transaction, user)
    transaction.add(passkey)
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("passkey_taken", "This passkey has already been added.") from None
    return await _after_adding(transaction, user, session)


async def load_passkey(transaction: Transaction, user_id: UUID, passkey_id: UUID) -> Passkey:
    query = select(Passkey).where(Passkey.id == passkey_id, Passkey.user_id == user_id)
    passkey = await transaction.scalar(query.with_for_update())
    if passkey is None:
        raise NotFound("passkey_not_found", "You have no such passkey. It may have been removed already.")
    return passkey


async def remove_passkey(transaction: Transaction, user: User, passkey_id: UUID, session: Credential) -> None:
    await transaction.delete(await load_passkey(transaction, user.id, passkey_id))
    await transaction.flush()
    await _after_removing(transaction, user, session)


async def set_totp(
    runtime: Runtime, transaction: Transaction, user: User, new: NewTotp, session: Credential
) -> list[str]:
    step = totp.find_step(new.secret, normalize_code(new.code), now())
    if step is None:
        detail = "This code does not match. Type the one that the app shows now, and check the device's clock."
        raise Invalid("wrong_code", detail, field="code")
    await transaction.execute(delete(Totp).where(Totp.user_id == user.id))
    transaction.add(Totp(user_id=user.id, encrypted_secret=totp.encrypt(runtime, user.id, new.secret), last_step=step))
    return await _after_adding(transaction, user, session)


async def remove_totp(transaction: Transaction, user: User, session: Credential) -> None:
    if await transaction.scalar(delete(Totp).where(Totp.user_id == user.id).returning(Totp.user_id)) is None:
        raise NotFound("totp_not_found", "You have no authenticator app. It may have been removed already.")
    await _after_removing(transaction, user, session)


async def renew_recovery_codes(transaction: Transaction, user: User) -> list[str]:
    if not user.has_second_factor:
        raise Conflict("no_second_factor", "Add a passkey or an authenticator app first.")
    return await recovery_codes.renew(transaction, user.id)


async def remove_all(transaction: Transaction, user: User) -> None:
    for table in (Passkey, Totp, RecoveryCode, PendingSignIn):
        await transaction.execute(delete(table).where(table.user_id == user.id))
    user.has_second_factor = False


async def reset(transaction: Transaction, user: User) -> None:
    """Help a user who has lost every factor. Their sessions end, because one may be on the lost device."""
    if not user.has_second_factor:
        raise Conflict("no_second_factor", f"{user.username} has no second factor.")
    await remove_all(transaction, user)
    await transaction.execute(delete(BrowserSession).where(BrowserSession.user_id == user.id))


async def mark_proved(transaction: Transaction, session: Credential) -> None:
    await transaction.execute(update(BrowserSession).where(is_session(session)).values(proved_at=now()))


async def _after_adding(transaction: Transaction, user: User, session: Credential) -> list[str]:
    """Return the recovery codes that come with the first factor."""
    await _end_other_sessions(transaction, user, session)
    if user.has_second_factor:
        return []
    user.has_second_factor = True
    await mark_proved(transaction, session)
    return await recovery_codes.renew(transaction, user.id)


async def _after_removing(transaction: Transaction, user: User, session: Credential) -> None:
    await _end_other_sessions(transaction, user, session)
    left = await get_factor_kinds(transaction, user.id)
    if not (left.totp or left.passkey):
        await remove_all(transaction, user)


async def _end_other_sessions(transaction: Transaction, user: User, session: Credential) -> None:
    await end_other_sessions(transaction, user.id, hash_secret(session.secret))
    await transaction.execute(delete(PendingSignIn).where(PendingSignIn.user_id == user.id))
