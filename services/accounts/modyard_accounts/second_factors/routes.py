"""Routes with which users manage their second factors, and with which admins reset them."""

from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends, Request

from modyard_accounts.dependencies import NEVER_CACHED, REQUIRE_ACCOUNT_SCOPE, AccountOwner
from modyard_accounts.portal_name import fetch_portal_name
from modyard_accounts.second_factors import changes, guard, passkeys, queries, totp
from modyard_accounts.second_factors.relying_party import get_relying_party
from modyard_accounts.second_factors.schemas import (
    AddedPasskey,
    GuardedBody,
    NewPasskey,
    NewTotp,
    PasskeyChange,
    PasskeyOptions,
    PasskeySummary,
    Proof,
    RecoveryCodes,
    SecondFactors,
    TotpSecret,
)
from modyard_accounts.sessions.authentication import find_recently_signed_in_user, require_recent_sign_in
from modyard_accounts.tables import User
from modyard_accounts.users.queries import load_user, lock_unchanged_user
from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import Admin, RuntimeDep, get_credential
from modyard_contracts.accounts import Credential, Identity
from modyard_contracts.audit import ActionTaken

_PATH = "/account/second-factors"

router = APIRouter(prefix="/api/v1", tags=["Accounts"], dependencies=[NEVER_CACHED])


@dataclass(frozen=True)
class _Owner:
    user: User
    session: Credential


async def _load_caller(runtime: Runtime, caller: Identity) -> User:
    async with runtime.db.read() as session:
        return await load_user(session, caller.username)


async def _get_session_owner(caller: AccountOwner, request: Request, runtime: RuntimeDep) -> _Owner:
    credential = get_credential(request)
    if credential is None or credential.kind != "session":
        raise Forbidden("sign_in_again", "A token cannot do this. Sign in, and use that session.")
    return _Owner(await _load_caller(runtime, caller), credential)


_SessionOwner = Annotated[_Owner, Depends(_get_session_owner)]


async def _get_proved_owner(owner: _SessionOwner, runtime: RuntimeDep) -> _Owner:
    """Fresh proof is the second factor, or a recent sign-in for a user who has none yet."""
    if owner.user.has_second_factor:
        await guard.require_second_factor(runtime, owner.user, None, owner.session)
    else:
        await require_recent_sign_in(runtime, owner.session)
    return owner


_ProvedOwner = Annotated[_Owner, Depends(_get_proved_owner)]


@router.get(_PATH)
async def list_second_factors(caller: AccountOwner, request: Request, runtime: RuntimeDep) -> SecondFactors:
    """List the caller's passkeys and authenticator app, and count their recovery codes."""
    user, credential = await _load_caller(runtime, caller), get_credential(request)
    if user.has_second_factor:
        may_change = await guard.has_fresh_proof(runtime, user, credential)
    else:
        may_change = await find_recently_signed_in_user(runtime, credential) is not None
    async with runtime.db.read() as session:
        return await queries.list_factors(session, user.id, may_change=may_change)


@router.post(f"{_PATH}/confirmation", status_code=204)
async def confirm_second_factor(body: Proof, owner: _SessionOwner, runtime: RuntimeDep) -> None:
    """Give the second factor again. For 15 minutes, this session can then do what the factor guards."""
    await guard.verify(runtime, owner.user, body)
    async with runtime.db.write() as transaction:
        await changes.mark_proved(transaction, owner.session)


@router.post(f"{_PATH}/passkey-options")
async def begin_adding_passkey(owner: _ProvedOwner, runtime: RuntimeDep) -> PasskeyOptions:
    """Get the options for `navigator.credentials.create`. They are valid for five minutes."""
    party, portal_name = get_relying_party(runtime.settings.public_url), await fetch_portal_name(runtime)
    async with runtime.db.write() as transaction:
        await changes.check_room_for_passkey(transaction, owner.user)
        return await passkeys.start_registration(transaction, party, owner.user, portal_name)


@router.post(f"{_PATH}/passkeys", status_code=201)
async def add_passkey(body: NewPasskey, owner: _ProvedOwner, runtime: RuntimeDep) -> AddedPasskey:
    """Add the passkey that the browser created. The caller's other sessions end."""
    party = get_relying_party(runtime.settings.public_url)
    async with runtime.db.write() as transaction:
        user = await lock_unchanged_user(transaction, owner.user)
        passkey = await passkeys.finish_registration(transaction, party, user.id, body.passkey)
        passkey.name = body.name
        codes = await changes.add_passkey(transaction, user, passkey, owner.session)
        return AddedPasskey(**PasskeySummary.model_validate(passkey).model_dump(), recovery_codes=codes)


@router.patch(_PATH + "/passkeys/{passkey_id}")
async def rename_passkey(
    passkey_id: UUID, body: PasskeyChange, owner: _ProvedOwner, runtime: RuntimeDep
) -> PasskeySummary:
    """Give one of the caller's passkeys another name."""
    async with runtime.db.write() as transaction:
        passkey = await changes.load_passkey(transaction, owner.user.id, passkey_id)
        passkey.name = body.name
        return PasskeySummary.model_validate(passkey)


@router.delete(_PATH + "/passkeys/{passkey_id}", status_code=204)
async def remove_passkey(passkey_id: UUID, owner: _ProvedOwner, runtime: RuntimeDep) -> None:
    """Remove a passkey. The caller's other sessions end, and the recovery codes go with the last factor."""
    async with runtime.db.write() as transaction:
        user = await lock_unchanged_user(transaction, owner.user)
        await changes.remove_passkey(transaction, user, passkey_id, owner.session)


@router.post(f"{_PATH}/totp-secrets")
async def create_totp_secret(owner: _ProvedOwner, runtime: RuntimeDep) -> TotpSecret:
    """Get a new secret for an authenticator app. Nothing is stored until it is sent back with a code."""
    # Apps read a colon as the end of the issuer, and an IPv6 address has some.
    return totp.new_secret(owner.user.username, (await fetch_portal_name(runtime)).replace(":", "-"))


@router.put(f"{_PATH}/totp")
async def set_totp(body: NewTotp, owner: _ProvedOwner, runtime: RuntimeDep) -> RecoveryCodes:
    """Add or replace the authenticator app, with its secret and its current code. The caller's other sessions end."""
    async with runtime.db.write() as transaction:
        user = await lock_unchanged_user(transaction, owner.user)
        return RecoveryCodes(recovery_codes=await changes.set_totp(runtime, transaction, user, body, owner.session))


@router.delete(f"{_PATH}/totp", status_code=204)
async def remove_totp(owner: _ProvedOwner, runtime: RuntimeDep) -> None:
    """Remove the authenticator app. The caller's other sessions end, and the recovery codes go with the last factor."""
    async with runtime.db.write() as transaction:
        await changes.remove_totp(transaction, await lock_unchanged_user(transaction, owner.user), owner.session)


@router.post(f"{_PATH}/recovery-codes")
async def renew_recovery_codes(owner: _ProvedOwner, runtime: RuntimeDep) -> RecoveryCodes:
    """Replace the caller's recovery codes with ten new ones."""
    async with runtime.db.write() as transaction:
        user = await lock_unchanged_user(transaction, owner.user)
        return RecoveryCodes(recovery_codes=await changes.renew_recovery_codes(transaction, user))


@router.post("/users/{username}/second-factor-reset", status_code=204, dependencies=[REQUIRE_ACCOUNT_SCOPE])
async def reset_second_factors(
    username: str, body: GuardedBody, admin: Admin, request: Request, runtime: RuntimeDep
) -> None:
    """Remove all of a user's second factors, and end their sessions. For admins, with their own second factor."""
    await guard.require_second_factor(
        runtime, await _load_caller(runtime, admin), body.second_factor, get_credential(request)
    )
    async with runtime.db.write() as transaction:
        user = await load_user(transaction, username, lock=True)
        if user.id == admin.id:
            raise Conflict("own_account", "Change your own second factors under Account → Security.")
        await changes.reset(transaction, user)
        transaction.emit(ActionTaken.by(admin, "user.second-factors-reset", user.username))
