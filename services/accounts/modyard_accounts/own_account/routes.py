"""Routes for the caller's own account."""

from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Request, Response

from modyard_accounts import rate_limits
from modyard_accounts.common_passwords import check_new_password
from modyard_accounts.dependencies import AccountOwner
from modyard_accounts.email_verification import links
from modyard_accounts.own_account import changes
from modyard_accounts.own_account.schemas import Account, Confirmation, EmailChange, PasswordChange
from modyard_accounts.passwords import HasherPool
from modyard_accounts.second_factors.guard import has_fresh_proof, require_second_factor
from modyard_accounts.sessions.authentication import (
    confirm_password,
    find_recently_signed_in_user,
    require_recent_sign_in,
)
from modyard_accounts.sessions.lifecycle import delete_session_cookie
from modyard_accounts.settings import SignUpMode
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import User
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, client_address, get_credential, signed_in
from modyard_contracts.accounts import SESSION_COOKIE, Identity, Scope

router = APIRouter(prefix="/api/v1/account", tags=["Accounts"])


@router.get("")
async def get_account(
    caller: Annotated[Identity, signed_in()], request: Request, response: Response, runtime: RuntimeDep
) -> Account:
    """Get the account that this session or token belongs to, and the scopes that it has."""
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.read() as session:
        user = await load_user(session, caller.username)
    return Account(
        **UserProfile.model_validate(user).model_dump(),
        scopes=sorted(caller.scopes),
        email=user.email if Scope.ACCOUNT in caller.scopes else None,
        email_verified_at=user.email_verified_at,
        withheld_scopes=list(caller.withheld_scopes),
        young_until=caller.young_until,
        has_password=user.password_hash is not None,
        second_factor_due=user.has_second_factor and not await has_fresh_proof(runtime, user, get_credential(request)),
        signed_in_recently=await find_recently_signed_in_user(runtime, get_credential(request)) is not None,
    )


@router.put("/password", status_code=204)
async def change_password(body: PasswordChange, caller: AccountOwner, request: Request, runtime: RuntimeDep) -> None:
    """Change the password, or set a first one. Every other session ends, but tokens stay valid."""
    user = await _confirm_identity(runtime, caller, request, body.current_password, "current_password")
    check_new_password(body.new_password, user.username, field="new_password")
    await require_second_factor(runtime, user, body.second_factor, get_credential(request))
    password_hash = await runtime.get(HasherPool).hash(body.new_password)
    current_session = request.cookies.get(SESSION_COOKIE, "")
    async with runtime.db.write() as transaction:
        await changes.change_password(transaction, user, password_hash, current_session=current_session)


@router.put("/email", status_code=204)
async def change_email(
    body: EmailChange, caller: AccountOwner, request: Request, background: BackgroundTasks, runtime: RuntimeDep
) -> None:
    """Set the e-mail address that reset links are sent to, or remove it with null. A new one is unverified."""
    user = await _confirm_identity(runtime, caller, request, body.password)
    await require_second_factor(runtime, user, body.second_factor, get_credential(request))
    settings = await SIGN_UP_SETTINGS.read(runtime)
    is_new = body.email is not None and body.email.lower() != user.folded_email
    if is_new and settings.smtp_url and (user.must_verify_email or settings.sign_up is SignUpMode.VERIFIED_EMAIL):
        await rate_limits.count_verification_request(runtime, user.id, client_address(request))
        background.add_task(links.send_link, runtime, user.username)
    async with runtime.db.write() as transaction:
        await changes.change_email(transaction, user, body.email)


@router.post("/closure", status_code=204)
async def close_account(
    body: Confirmation, caller: AccountOwner, request: Request, response: Response, runtime: RuntimeDep
) -> None:
    """Close the account permanently. Its mods are archived, and its name stays reserved."""
    user = await _confirm_identity(runtime, caller, request, body.password)
    await require_second_factor(runtime, user, body.second_factor, get_credential(request))
    async with runtime.db.write() as transaction:
        await changes.close_account(transaction, user)
    delete_session_cookie(runtime, response)


async def _confirm_identity(
    runtime: Runtime, caller: Identity, request: Request, password: str | None, field: str = "password"
) -> User:
    """Check the caller's password. A user who has no password must have signed in recently instead."""
    if password is not None:
        return await confirm_password(runtime, caller.username, password, client_address(request), field=field)
    async with runtime.db.read() as session:
        user = await load_user(session, caller.username)
    if user.password_hash is not None:
        raise Invalid("invalid_input", "Type your current password.", field=field)
    await require_recent_sign_in(runtime, get_credential(request))
    return user
