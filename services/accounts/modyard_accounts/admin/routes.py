"""Routes with which admins manage users."""

from typing import Annotated

from fastapi import APIRouter, Query

from modyard_accounts.admin import actions, queries
from modyard_accounts.admin.schemas import ResetLink, Suspension, UserChange, UserRecord, UserSearch
from modyard_accounts.dependencies import NEVER_CACHED, REQUIRE_ACCOUNT_SCOPE
from modyard_accounts.password_resets import reset_links
from modyard_accounts.users.profiles import clear_profile
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.audit import ActionTaken

router = APIRouter(prefix="/api/v1/users", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.get("")
async def list_users(search: Annotated[UserSearch, Query()], _: Admin, runtime: RuntimeDep) -> Page[UserRecord]:
    """List users, newest first. For admins."""
    return await queries.search_users(runtime, search)


@router.get("/{username}/record")
async def get_user_record(username: str, _: Admin, runtime: RuntimeDep) -> UserRecord:
    """Get a user's profile, e-mail address and suspension. For admins."""
    async with runtime.db.read() as session:
        return UserRecord.model_validate(await load_user(session, username))


@router.patch("/{username}")
async def change_user(username: str, body: UserChange, admin: Admin, runtime: RuntimeDep) -> UserProfile:
    """Give a user another role. For admins. The last admin cannot step down."""
    async with runtime.db.write() as transaction:
        user = await actions.change_role(transaction, username, body.role)
        transaction.emit(ActionTaken.by(admin, "user.role-changed", user.username, f"Now {user.role}"))
    return UserProfile.model_validate(user)


@router.delete("/{username}/profile", status_code=204)
async def clear_user_profile(username: str, admin: Admin, runtime: RuntimeDep) -> None:
    """Delete a user's avatar, bio and links. For admins. The log keeps the bio and the links."""
    async with runtime.db.write() as transaction:
        user = await load_user(transaction, username, lock=True)
        removed = " · ".join(filter(None, ("Avatar" if user.avatar_sha256 else "", user.bio, *user.links)))
        if removed:
            clear_profile(user)
            transaction.emit(ActionTaken.by(admin, "user.profile-cleared", user.username, removed))


@router.put("/{username}/suspension")
async def suspend_user(username: str, body: Suspension, admin: Admin, runtime: RuntimeDep) -> UserRecord:
    """End a user's sessions and tokens, and refuse their sign-ins with this reason. For admins."""
    async with runtime.db.write() as transaction:
        user = await actions.suspend(transaction, username, body.reason, admin)
        transaction.emit(ActionTaken.by(admin, "user.suspended", user.username, body.reason))
    return UserRecord.model_validate(user)


@router.delete("/{username}/suspension", status_code=204)
async def lift_suspension(username: str, admin: Admin, runtime: RuntimeDep) -> None:
    """Let a user sign in again, and undo their cleanup, if any. Old sessions and tokens stay revoked. For admins."""
    async with runtime.db.write() as transaction:
        user = await actions.lift_suspension(transaction, username, admin)
        transaction.emit(ActionTaken.by(admin, "user.reinstated", user.username))


@router.post("/{username}/reset-link", status_code=201, dependencies=[REQUIRE_ACCOUNT_SCOPE])
async def create_reset_link(username: str, admin: Admin, runtime: RuntimeDep) -> ResetLink:
    """Create a one-time link that sets the user's password. For admins. A token also needs the `account` scope."""
    async with runtime.db.write() as transaction:
        url, expires_at = await reset_links.create_reset_link(transaction, username, runtime.settings.public_url)
        transaction.emit(ActionTaken.by(admin, "user.reset-link-created", username))
    return ResetLink(url=url, expires_at=expires_at)
