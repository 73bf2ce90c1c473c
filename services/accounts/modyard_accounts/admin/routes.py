"""What admins see of users, and do about them."""

from typing import Annotated

from fastapi import APIRouter, Query

from modyard_accounts.admin import actions
from modyard_accounts.dependencies import NEVER_CACHED
from modyard_accounts.password_resets import reset_links
from modyard_accounts.schemas import ResetLink, Suspension, UserChange, UserProfile, UserRecord, UserSearch
from modyard_accounts.users import registration
from modyard_chassis.web.dependencies import Admin, RuntimeDep, signed_in
from modyard_chassis.web.pagination import Page
from modyard_contracts.accounts import Scope
from modyard_contracts.audit import ActionTaken

router = APIRouter(prefix="/api/v1/users", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.get("")
async def list_users(asked: Annotated[UserSearch, Query()], _: Admin, runtime: RuntimeDep) -> Page[UserRecord]:
    """Users, newest first. For admins."""
    async with runtime.db.read() as session:
        found, total = await actions.search(session, asked.q, asked.role, asked.standing, asked)
    return Page(items=[UserRecord.model_validate(user) for user in found], total=total)


@router.get("/{username}/record")
async def get_user_record(username: str, _: Admin, runtime: RuntimeDep) -> UserRecord:
    """A user's profile, e-mail address and suspension. For admins."""
    async with runtime.db.read() as session:
        return UserRecord.model_validate(await registration.named(session, username))


@router.patch("/{username}")
async def change_user(username: str, change: UserChange, admin: Admin, runtime: RuntimeDep) -> UserProfile:
    """Give a user another role. For admins; the last admin cannot step down."""
    async with runtime.db.write() as transaction:
        user = await actions.change_role(transaction, username, change.role)
        transaction.emit(ActionTaken.by(admin, "user.role-changed", user.username, f"Now {user.role}"))
    return UserProfile.model_validate(user)


@router.put("/{username}/suspension")
async def suspend_user(username: str, suspension: Suspension, admin: Admin, runtime: RuntimeDep) -> UserRecord:
    """End a user's sessions and tokens, and refuse their sign-ins with this reason. For admins."""
    async with runtime.db.write() as transaction:
        user = await actions.suspend(transaction, username, suspension.reason, admin)
        transaction.emit(ActionTaken.by(admin, "user.suspended", user.username, suspension.reason))
    return UserRecord.model_validate(user)


@router.delete("/{username}/suspension", status_code=204)
async def lift_suspension(username: str, admin: Admin, runtime: RuntimeDep) -> None:
    """Let a user sign in again. Their old sessions and tokens stay ended. For admins."""
    async with runtime.db.write() as transaction:
        user = await actions.lift_suspension(transaction, username)
        transaction.emit(ActionTaken.by(admin, "user.reinstated", user.username))


@router.post("/{username}/reset-link", status_code=201, dependencies=[signed_in(Scope.ACCOUNT)])
async def create_reset_link(username: str, admin: Admin, runtime: RuntimeDep) -> ResetLink:
    """A link that sets the user's password once. For admins; a token needs the `account` scope too."""
    async with runtime.db.write() as transaction:
        url, expires_at = await reset_links.hand_out(transaction, username, runtime.settings.public_url)
        transaction.emit(ActionTaken.by(admin, "user.reset-link-created", username))
    return ResetLink(url=url, expires_at=expires_at)
