"""Getting back in without the password."""

from fastapi import APIRouter, BackgroundTasks, Request, Response

from modyard_accounts import rate_limits
from modyard_accounts.password_resets import reset_links
from modyard_accounts.passwords import Passwords
from modyard_accounts.schemas import PresentedKey, Reset, ResetOptions, ResetRequest, UserProfile
from modyard_accounts.settings import AccountSettings
from modyard_chassis.problems import Conflict
from modyard_chassis.web.dependencies import RuntimeDep, client_address

router = APIRouter(prefix="/api/v1/password-resets", tags=["Accounts"])


@router.get("")
async def get_reset_options(runtime: RuntimeDep) -> ResetOptions:
    """Whether this portal can send reset links by e-mail."""
    return ResetOptions(by_email=runtime.get(AccountSettings).smtp_url is not None)


@router.post("", status_code=202, response_class=Response)
async def request_reset(
    asked: ResetRequest, request: Request, afterwards: BackgroundTasks, runtime: RuntimeDep
) -> None:
    """Ask for a reset link by e-mail. The answer is the same whether or not there is such an account."""
    if runtime.get(AccountSettings).smtp_url is None:
        raise Conflict("mail_not_set_up", "This portal sends no e-mail. Ask an admin for a reset link.")
    await rate_limits.count_reset_request(runtime, client_address(request))
    afterwards.add_task(reset_links.mail_links, runtime, asked.account)


@router.post("/check")
async def check_reset_key(presented: PresentedKey, runtime: RuntimeDep) -> UserProfile:
    """Whose password the key of a link would reset. This does not use it up."""
    async with runtime.db.read() as session:
        return UserProfile.model_validate(await reset_links.owner_of(session, presented.key))


@router.post("/redeem")
async def reset_password(reset: Reset, runtime: RuntimeDep) -> UserProfile:
    """Set a new password with the key of a link. All of the user's sessions and tokens end."""
    owner = await check_reset_key(reset, runtime)
    password_hash = await runtime.get(Passwords).hash(reset.password)
    async with runtime.db.write() as transaction:
        await reset_links.redeem(transaction, owner.username, reset.key, password_hash)
    return owner
