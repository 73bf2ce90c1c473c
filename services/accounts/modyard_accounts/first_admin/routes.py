"""The route behind the setup link."""

from fastapi import APIRouter, Request, Response

from modyard_accounts.first_admin import setup_link
from modyard_accounts.first_admin.schemas import FirstAdmin
from modyard_accounts.sessions.lifecycle import start_session
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.web.dependencies import RuntimeDep

router = APIRouter(prefix="/api/v1", tags=["Accounts"])


@router.post("/setup", status_code=201)
async def create_first_admin(
    body: FirstAdmin, request: Request, response: Response, runtime: RuntimeDep
) -> UserProfile:
    """Create the first admin with the key from the one-time link, and sign them in."""
    admin = await setup_link.redeem(runtime, body.key, body)
    await start_session(runtime, admin, request, response)
    return UserProfile.model_validate(admin)
