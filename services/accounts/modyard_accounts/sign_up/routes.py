"""Routes for signing up."""

from fastapi import APIRouter, BackgroundTasks, Request

from modyard_accounts.dependencies import NEVER_CACHED
from modyard_accounts.email_verification import links
from modyard_accounts.identity import get_young_until, is_awaiting_verification
from modyard_accounts.invitations.queries import find_invitation_of
from modyard_accounts.sign_up import admission, proof_of_work
from modyard_accounts.sign_up.schemas import AltchaChallenge, SignUp, SignUpRecord, SignUpRules
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.web.dependencies import Admin, RuntimeDep, client_address

router = APIRouter(prefix="/api/v1", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.get("/sign-up")
async def get_sign_up_rules(runtime: RuntimeDep) -> SignUpRules:
    """Find out what signing up takes on this portal."""
    settings = await SIGN_UP_SETTINGS.read(runtime)
    return SignUpRules(
        mode=admission.current_mode(settings),
        proof_of_work=settings.sign_up_proof_of_work,
        by_provider=settings.sign_up_by_provider,
        young_account_days=settings.young_account_days,
    )


@router.post("/sign-up/challenges")
async def create_sign_up_challenge(runtime: RuntimeDep) -> AltchaChallenge:
    """Get an ALTCHA challenge. Its solution is good for one sign-up, within an hour."""
    return AltchaChallenge(**proof_of_work.create_challenge(runtime))


@router.post("/users", status_code=201)
async def sign_up(body: SignUp, request: Request, background: BackgroundTasks, runtime: RuntimeDep) -> UserProfile:
    """Create an account. Usernames are unique, ignoring letter case. `GET /sign-up` says what else is needed."""
    user = await admission.sign_up_with_password(runtime, body, client_address(request))
    if user.must_verify_email:
        background.add_task(links.send_link, runtime, user.username)
    return UserProfile.model_validate(user)


@router.get("/users/{username}/sign-up")
async def get_sign_up_record(username: str, _: Admin, runtime: RuntimeDep) -> SignUpRecord:
    """Get a user's invitation, whether their address is verified, and until when they count as new. For admins."""
    settings = await SIGN_UP_SETTINGS.read(runtime)
    async with runtime.db.read() as session:
        user = await load_user(session, username)
        return SignUpRecord(
            email=user.email,
            email_verified_at=user.email_verified_at,
            awaiting_verification=is_awaiting_verification(settings, user),
            young_until=get_young_until(settings, user),
            invitation=await find_invitation_of(session, user),
        )
