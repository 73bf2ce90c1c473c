"""Routes for public profiles."""

import hashlib

from fastapi import APIRouter, Request, Response

from modyard_accounts.dependencies import NEVER_CACHED, AccountOwner
from modyard_accounts.users import profiles
from modyard_accounts.users.default_avatar import draw_default_avatar
from modyard_accounts.users.queries import build_public_profile, find_avatar, find_profiles, load_user
from modyard_accounts.users.schemas import ProfileChange, UserProfile
from modyard_chassis.database.batch_lookup import References
from modyard_chassis.web.conditional_requests import is_unchanged
from modyard_chassis.web.dependencies import RuntimeDep
from modyard_contracts.addresses import stamp

router = APIRouter(prefix="/api/v1", tags=["Accounts"])
avatar_router = APIRouter(tags=["Images"])
lookup_router = APIRouter(prefix="/api/v1/lookups", tags=["Look-ups"])


@router.get("/users/{username}")
async def get_user(username: str, runtime: RuntimeDep) -> UserProfile:
    """Get a user's public profile."""
    async with runtime.db.read() as session:
        return build_public_profile(await load_user(session, username))


@lookup_router.post("/users")
async def look_up_users(runtime: RuntimeDep, body: References) -> list[UserProfile]:
    """Get the public profiles of several users, by UUID, short id or name."""
    async with runtime.db.connect() as connection:
        return await find_profiles(connection, body)


@router.patch("/account/profile", dependencies=[NEVER_CACHED])
async def change_profile(body: ProfileChange, caller: AccountOwner, runtime: RuntimeDep) -> UserProfile:
    """Change your bio or your links. A link without a scheme gains `https://`."""
    async with runtime.db.write() as transaction:
        user = await profiles.change_profile(runtime, transaction, caller, body)
    return build_public_profile(user)


@avatar_router.head("/avatars/{username}", include_in_schema=False)
@avatar_router.get(
    "/avatars/{username}",
    response_class=Response,
    responses={200: {"content": {"image/webp": {}, "image/svg+xml": {}}}},
)
async def get_avatar(username: str, request: Request, runtime: RuntimeDep) -> Response:
    """Get a user's avatar as WebP. Without one to show, any name gets an SVG of its initial."""
    async with runtime.db.connect() as connection:
        webp = await find_avatar(connection, username)
    picture = webp or draw_default_avatar(username)
    # Pages use this URL without a stamp, so a browser has to ask each time whether its copy is current.
    headers = {"Cache-Control": "no-cache", "ETag": f'"{stamp(hashlib.sha256(picture).hexdigest())}"'}
    if is_unchanged(request.headers, headers["ETag"]):
        return Response(status_code=304, headers=headers)
    return Response(picture, headers=headers, media_type="image/webp" if webp else "image/svg+xml")
