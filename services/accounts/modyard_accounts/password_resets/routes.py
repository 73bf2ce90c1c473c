"""Routes for resetting a lost password."""

from fastapi import APIRouter, BackgroundTasks, Request, Response

from modyard_accounts import rate_limits
from modyard_accounts.common_passwords import check_new_password
from modyard_accounts.password_resets import reset_links
from modyard_accounts.password_resets.schemas import (
    PasswordReset,
    ResetKeyCheck,
    ResetKeyOwner,
    ResetOptions,
    ResetRequest,
)
from modyard_accounts.passwords import HasherPool
from modyard_accounts.second_factors.guard import verify
from modyard_accounts.second_factors.queries import get_factor_kinds
from modyard_accounts.sessions.lifecycle import start_session
from modyard_accounts.settings import AccountSettings
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.web.dependencies import RuntimeDep, client_address

router = APIRouter(prefix="/api/v1/password-resets", tags=["Accounts"])


@router.get("")
async def get_reset_options(runtime: RuntimeDep) -> ResetOptions:
    """Find out whether this portal can send reset links by e-mail."""
    return ResetOptions(by_email=runtime.get(AccountSettings).smtp_url is not None)


@router.post("", status_code=202, response_class=Response)
async def request_reset(body: ResetRequest, request: Request, background: BackgroundTasks, runtime: RuntimeDep) -> None:
    """Ask for a reset link by e-mail. The answer is the same whether or not there is such an account."""
    if runtime.get(AccountSettings).smtp_url is None:
        raise Conflict("mail_not_set_up", "This portal sends no e-mail. Ask an admin for a reset link.")
    await rate_limits.count_reset_request(runtime, client_address(request))
    background.add_task(reset_links.send_reset_links, runtime, body.account)


@router.post("/check")
async def check_reset_key(body: ResetKeyCheck, runtime: RuntimeDep) -> ResetKeyOwner:
    """Get the user whose password a link's key would reset. This does not use up the key."""
    async with runtime.db.read() as session:
        owner = await reset_links.load_key_owner(session, body.key)
        kinds = await get_factor_kinds(session, owner.id)
        return ResetKeyOwner(**UserProfile.model_validate(owner).model_dump(), second_factors=kinds)


@router.post("/redeem")
async def reset_password(body: PasswordReset, request: Request, response: Response, runtime: RuntimeDep) -> UserProfile:
    """Set a new password with a link's key. All of the user's sessions and tokens end.

    A user who has a second factor must send it, and then also gets the session cookie.
    """
    async with runtime.db.read() as session:
        owner = await reset_links.load_key_owner(session, body.key)
    check_new_password(body.password, owner.username, field="password")
    if owner.has_second_factor:
        if body.second_factor is None:
            detail = "This account has a second factor. Enter a code or use a passkey, or ask an admin to reset it."
            raise Forbidden("second_factor_needed", detail)
        await verify(runtime, owner, body.second_factor)
    password_hash = await runtime.get(HasherPool).hash(body.password)
    async with runtime.db.write() as transaction:
        user = await reset_links.redeem(transaction, owner.username, body.key, password_hash)
    if owner.has_second_factor:  # A code works once, so the user could not sign in with the same one.
        await start_session(runtime, user, request, response, is_proved=True)
    return UserProfile.model_validate(user)
