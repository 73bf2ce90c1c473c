"""Signing up, profiles and roles."""

from typing import Annotated

from fastapi import APIRouter, Request, Response

from modyard_accounts import throttle, users
from modyard_accounts.passwords import Passwords
from modyard_accounts.routes.shapes import Account, UserChange, UserProfile
from modyard_chassis.logs import log
from modyard_chassis.web.dependencies import Admin, Here, client_address, signed_in
from modyard_contracts.accounts import Identity, Role

router = APIRouter(prefix="/api/v1", tags=["accounts"])


@router.post("/users", status_code=201)
async def sign_up(new: users.NewUser, request: Request, runtime: Here) -> UserProfile:
    """Create an account. A name is unique whatever its letter case."""
    await throttle.count_sign_up(runtime, client_address(request))
    password_hash = await runtime.get(Passwords).hash(new.password)
    async with runtime.db.write() as transaction:
        user = await users.register(transaction, new.username, password_hash, Role.MEMBER)
    return UserProfile.model_validate(user)


@router.get("/users/{username}")
async def get_user(username: str, runtime: Here) -> UserProfile:
    """What anyone may know of a user."""
    async with runtime.db.read() as session:
        return UserProfile.model_validate(await users.named(session, username))


@router.patch("/users/{username}")
async def change_user(username: str, change: UserChange, admin: Admin, runtime: Here) -> UserProfile:
    """Give a user another role. For admins; the last admin cannot step down."""
    async with runtime.db.write() as transaction:
        user = await users.change_role(transaction, username, change.role)
    log.info("role changed", user=user.username, role=user.role, by=admin.username)
    return UserProfile.model_validate(user)


@router.get("/account")
async def get_account(caller: Annotated[Identity, signed_in()], response: Response, runtime: Here) -> Account:
    """Whose session or token this is, and what it may do."""
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.read() as session:
        profile = UserProfile.model_validate(await users.named(session, caller.username))
    return Account(**profile.model_dump(), scopes=sorted(caller.scopes))
