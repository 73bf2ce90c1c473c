"""Many public profiles in one request."""

from fastapi import APIRouter
from sqlalchemy import select

from modyard_accounts.schemas import UserProfile
from modyard_accounts.tables import User
from modyard_chassis.database.batch_lookup import References, find_by_references
from modyard_chassis.web.dependencies import RuntimeDep

router = APIRouter(prefix="/api/v1/lookups", tags=["Look-ups"])

_OPEN = select(User.id, User.username, User.folded_name, User.role, User.created_at).where(User.closed_at.is_(None))


@router.post("/users")
async def look_up_users(runtime: RuntimeDep, wanted: References) -> list[UserProfile]:
    """What anyone may know of these users, by UUID, short id or name."""
    async with runtime.db.connect() as connection:
        rows = await find_by_references(connection, _OPEN, wanted.references, User.id, User.folded_name)
    return [UserProfile.model_validate(row) for row in rows]
