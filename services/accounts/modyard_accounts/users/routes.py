"""Routes for signing up and for public profiles."""

from fastapi import APIRouter, Request

from modyard_accounts import rate_limits
from modyard_accounts.passwords import HasherPool
from modyard_accounts.settings import SignUpMode
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.users.networks import hash_network
from modyard_accounts.users.queries import find_profiles, load_user
from modyard_accounts.users.registration import register
from modyard_accounts.users.schemas import NewUser, UserProfile
from modyard_chassis.database.batch_lookup import References
from modyard_chassis.problems import Forbidden
from modyard_chassis.web.dependencies import RuntimeDep, client_address
from modyard_contracts.accounts import Role

router = APIRouter(prefix="/api/v1", tags=["Accounts"])
lookup_router = APIRouter(prefix="/api/v1/lookups", tags=["Look-ups"])


@router.post("/users", status_code=201)
async def sign_up(body: NewUser, request: Request, runtime: RuntimeDep) -> UserProfile:
    """Create an account. Usernames are unique, ignoring letter case."""
    if (await SIGN_UP_SETTINGS.read(runtime)).sign_up is SignUpMode.CLOSED:
        raise Forbidden("sign_up_off", "Sign-up with a password is off here. Sign in another way, or ask an admin.")
    await rate_limits.count_sign_up(runtime, client_address(request))
    password_hash = await runtime.get(HasherPool).hash(body.password)
    network = hash_network(runtime, client_address(request))
    async with runtime.db.write() as transaction:
        user = await register(transaction, body.username, password_hash, Role.MEMBER, network=network)
    return UserProfile.model_validate(user)


@router.get("/users/{username}")
async def get_user(username: str, runtime: RuntimeDep) -> UserProfile:
    """Get a user's public profile."""
    async with runtime.db.read() as session:
        return UserProfile.model_validate(await load_user(session, username))


@lookup_router.post("/users")
async def look_up_users(runtime: RuntimeDep, body: References) -> list[UserProfile]:
    """Get the public profiles of several users, by UUID, short id or name."""
    async with runtime.db.connect() as connection:
        return await find_profiles(connection, body)
