"""Routes for resetting a lost password."""

from fastapi import APIRouter, BackgroundTasks, Request, Response

from modyard_accounts import rate_limits
from modyard_accounts.common_passwords import check_new_password
from modyard_accounts.password_resets import reset_links
from modyard_accounts.password_resets.schemas import PasswordReset, ResetKeyCheck, ResetOptions, ResetRequest
from modyard_accounts.passwords import HasherPool
from modyard_accounts.settings import AccountSettings
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.problems import Conflict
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
async def check_reset_key(body: ResetKeyCheck, runtime: RuntimeDep) -> UserProfile:
    """Get the user whose password a link's key would reset. This does not use up the key."""
    async with runtime.db.read() as session:
        return UserProfile.model_validate(await reset_links.load_key_owner(session, body.key))


@router.post("/redeem")
async def reset_password(body: PasswordReset, runtime: RuntimeDep) -> UserProfile:
    """Set a new password with a link's key. All of the user's sessions and tokens end."""
    owner = await check_reset_key(body, runtime)
    check_new_password(body.password, owner.username, field="password")
    password_hash = await runtime.get(HasherPool).hash(body.password)
    async with runtime.db.write() as transaction:
        await reset_links.redeem(transaction, owner.username, body.key, password_hash)
    return owner
