"""Routes for public profiles."""

from fastapi import APIRouter

from modyard_accounts.users.queries import find_profiles, load_user
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.database.batch_lookup import References
from modyard_chassis.web.dependencies import RuntimeDep

router = APIRouter(prefix="/api/v1", tags=["Accounts"])
lookup_router = APIRouter(prefix="/api/v1/lookups", tags=["Look-ups"])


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
