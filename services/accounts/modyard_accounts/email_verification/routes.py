"""Routes for verifying an e-mail address."""

from fastapi import APIRouter, BackgroundTasks, Request

from modyard_accounts import rate_limits
from modyard_accounts.dependencies import NEVER_CACHED, AccountOwner
from modyard_accounts.email_verification import links
from modyard_accounts.email_verification.schemas import ManualVerification, VerificationLink
from modyard_accounts.settings import AccountSettings
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.problems import Conflict
from modyard_chassis.web.dependencies import Admin, RuntimeDep, client_address
from modyard_contracts.audit import ActionTaken

router = APIRouter(prefix="/api/v1", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.post("/email-verifications", status_code=202)
async def send_verification_link(
    caller: AccountOwner, request: Request, background: BackgroundTasks, runtime: RuntimeDep
) -> None:
    """Send a verification link to the caller's e-mail address. Earlier links keep working."""
    if runtime.get(AccountSettings).smtp_url is None:
        raise Conflict("mail_not_set_up", "This portal sends no e-mail. Ask an admin to verify your address.")
    async with runtime.db.read() as session:
        user = await load_user(session, caller.username)
    if user.email is None:
        raise Conflict("no_email", "Your account has no e-mail address. Add one first.")
    if user.email_verified_at:
        raise Conflict("already_verified", "Your e-mail address is verified already.")
    await rate_limits.count_verification_request(runtime, user.id, client_address(request))
    background.add_task(links.send_link, runtime, user.username)


@router.post("/email-verifications/check")
async def check_verification_key(body: VerificationLink, runtime: RuntimeDep) -> UserProfile:
    """Get the user whose address a link's key would verify. This does not use up the key."""
    async with runtime.db.read() as session:
        return UserProfile.model_validate(await links.load_key_owner(session, body.key))


@router.post("/email-verifications/redeem")
async def verify_email(body: VerificationLink, runtime: RuntimeDep) -> UserProfile:
    """Verify an address with a link's key. This needs no sign-in, and gives none."""
    async with runtime.db.write() as transaction:
        return UserProfile.model_validate(await links.redeem(runtime, transaction, body.key))


@router.put("/users/{username}/email-verification", status_code=204)
async def verify_email_by_hand(username: str, body: ManualVerification, admin: Admin, runtime: RuntimeDep) -> None:
    """Mark a user's current address as verified. For admins."""
    async with runtime.db.write() as transaction:
        user = await links.verify_by_hand(transaction, username, body.email)
        transaction.emit(ActionTaken.by(admin, "user.email-verified", user.username))
