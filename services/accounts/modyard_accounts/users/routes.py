"""Signing up, and public profiles."""

from fastapi import APIRouter, Request

from modyard_accounts import rate_limits
from modyard_accounts.passwords import Passwords
from modyard_accounts.schemas import UserProfile
from modyard_accounts.settings import AccountSettings
from modyard_accounts.users import registration
from modyard_chassis.problems import Forbidden
from modyard_chassis.web.dependencies import RuntimeDep, client_address
from modyard_contracts.accounts import Role

router = APIRouter(prefix="/api/v1", tags=["Accounts"])


@router.post("/users", status_code=201)
async def sign_up(new: registration.NewUser, request: Request, runtime: RuntimeDep) -> UserProfile:
    """Create an account. A name is unique whatever its letter case."""
    if not runtime.get(AccountSettings).sign_up:
        raise Forbidden("sign_up_off", "Sign-up with a password is off here. Sign in another way, or ask an admin.")
    await rate_limits.count_sign_up(runtime, client_address(request))
    password_hash = await runtime.get(Passwords).hash(new.password)
    async with runtime.db.write() as transaction:
        user = await registration.register(transaction, new.username, password_hash, Role.MEMBER)
    return UserProfile.model_validate(user)


@router.get("/users/{username}")
async def get_user(username: str, runtime: RuntimeDep) -> UserProfile:
    """What anyone may know of a user."""
    async with runtime.db.read() as session:
        return UserProfile.model_validate(await registration.named(session, username))
