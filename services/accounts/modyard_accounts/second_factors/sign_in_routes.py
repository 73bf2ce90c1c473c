"""Routes for the second step of signing in, and for signing in with a passkey alone."""

from uuid import UUID

from fastapi import APIRouter, Request, Response

from modyard_accounts.dependencies import NEVER_CACHED
from modyard_accounts.password_resets.reset_links import load_key_owner
from modyard_accounts.second_factors import passkeys, second_step
from modyard_accounts.second_factors.queries import get_factor_kinds
from modyard_accounts.second_factors.relying_party import get_relying_party
from modyard_accounts.second_factors.schemas import FactorKinds, PasskeyOptions, PasskeyRequest, PasskeySignIn, Proof
from modyard_accounts.sessions.authentication import check_not_suspended
from modyard_accounts.sessions.lifecycle import start_session
from modyard_accounts.tables import User
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, require_user
from modyard_contracts.accounts import Scope

router = APIRouter(prefix="/api/v1/sign-in", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.get("/second-step")
async def get_second_step(request: Request, runtime: RuntimeDep) -> FactorKinds:
    """List what can finish the sign-in that was answered with `second_factor_needed`. Send that answer's cookie."""
    user = await second_step.load_waiting_user(runtime, request)
    async with runtime.db.read() as session:
        return await get_factor_kinds(session, user.id)


@router.post("/second-step", status_code=201)
async def finish_second_step(body: Proof, request: Request, response: Response, runtime: RuntimeDep) -> UserProfile:
    """Finish the sign-in that was answered with `second_factor_needed`. Send that answer's cookie."""
    user = await second_step.load_waiting_user(runtime, request)
    check_not_suspended(user)
    await start_session(runtime, user, request, response, proof=body)
    await second_step.end(runtime, request, response)
    return UserProfile.model_validate(user)


@router.post("/passkey-options")
async def begin_using_passkey(body: PasskeyRequest, request: Request, runtime: RuntimeDep) -> PasskeyOptions:
    """Get the options for `navigator.credentials.get`. They are valid for five minutes."""
    party = get_relying_party(runtime.settings.public_url)
    user_id = await _find_expected_user(runtime, body, request)
    async with runtime.db.write() as transaction:
        return await passkeys.start_authentication(transaction, party, user_id)


@router.post("/passkey", status_code=201)
async def sign_in_with_passkey(
    body: PasskeySignIn, request: Request, response: Response, runtime: RuntimeDep
) -> UserProfile:
    """Sign in with a passkey alone, and get the session cookie. The device must have verified its user."""
    party = get_relying_party(runtime.settings.public_url)
    async with runtime.db.write() as transaction:
        user_id = await passkeys.finish_authentication(transaction, party, None, body.passkey)
    async with runtime.db.read() as session:
        user = await session.get_one(User, user_id)
    check_not_suspended(user)
    await start_session(runtime, user, request, response, is_proved=True)
    return UserProfile.model_validate(user)


async def _find_expected_user(runtime: Runtime, body: PasskeyRequest, request: Request) -> UUID | None:
    match body.purpose:
        case "sign-in":
            return None
        case "second-step":
            return (await second_step.load_waiting_user(runtime, request)).id
        case "confirmation":
            return (await require_user(request, Scope.ACCOUNT)).id
        case "password-reset":
            async with runtime.db.read() as session:
                return (await load_key_owner(session, body.key)).id
