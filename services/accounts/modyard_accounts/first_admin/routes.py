"""The routes behind the setup link."""

from fastapi import APIRouter, Request, Response

from modyard_accounts.first_admin import setup_link, sign_up_choice
from modyard_accounts.first_admin.schemas import FirstAdmin, SetupOptions
from modyard_accounts.sessions.lifecycle import start_session
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.web.dependencies import RuntimeDep

router = APIRouter(prefix="/api/v1", tags=["Accounts"])


@router.get("/setup")
async def get_setup_options(runtime: RuntimeDep) -> SetupOptions:
    """List what the first admin can choose from."""
    return sign_up_choice.list_options(runtime)


@router.post("/setup", status_code=201)
async def create_first_admin(
    body: FirstAdmin, request: Request, response: Response, runtime: RuntimeDep
) -> UserProfile:
    """Create the first admin with the key from the one-time link, and sign them in."""
    admin = await setup_link.redeem(runtime, body.key, body)
    await start_session(runtime, admin, request, response)
    return UserProfile.model_validate(admin)
