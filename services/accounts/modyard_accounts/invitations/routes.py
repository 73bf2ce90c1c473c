"""Routes for invitations to sign up."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_accounts.dependencies import NEVER_CACHED
from modyard_accounts.invitations import lifecycle, queries
from modyard_accounts.invitations.schemas import (
    CreatedSignUpInvitation,
    NewSignUpInvitation,
    SignUpInvitationKey,
    SignUpInvitationView,
)
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination

router = APIRouter(prefix="/api/v1/sign-up/invitations", tags=["Accounts"], dependencies=[NEVER_CACHED])


@router.post("", status_code=201)
async def create_sign_up_invitation(
    body: NewSignUpInvitation, admin: Admin, runtime: RuntimeDep
) -> CreatedSignUpInvitation:
    """Create an invitation. For admins. Its link is shown only this once."""
    async with runtime.db.write() as transaction:
        invitation, key = await lifecycle.create(transaction, admin, body)
    url = f"{runtime.settings.public_url}/sign-up?invitation={key}"
    return CreatedSignUpInvitation(**SignUpInvitationView.model_validate(invitation).model_dump(), key=key, url=url)


@router.get("")
async def list_sign_up_invitations(
    pagination: Annotated[Pagination, Query()], _: Admin, runtime: RuntimeDep
) -> Page[SignUpInvitationView]:
    """List the invitations, newest first, without their links. For admins."""
    async with runtime.db.read() as session:
        return await queries.list_invitations(session, pagination)


@router.post("/check", status_code=204)
async def check_sign_up_invitation(body: SignUpInvitationKey, runtime: RuntimeDep) -> None:
    """Check that an invitation's key still works. This does not use it."""
    async with runtime.db.read() as session:
        await lifecycle.load_open(session, body.key)


@router.get("/{invitation_id}")
async def get_sign_up_invitation(invitation_id: UUID, _: Admin, runtime: RuntimeDep) -> SignUpInvitationView:
    """Get one invitation. For admins."""
    async with runtime.db.read() as session:
        return SignUpInvitationView.model_validate(await queries.load_invitation(session, invitation_id))


@router.get("/{invitation_id}/users")
async def list_invited_users(
    invitation_id: UUID, pagination: Annotated[Pagination, Query()], _: Admin, runtime: RuntimeDep
) -> Page[UserProfile]:
    """List the users who signed up with an invitation, newest first. For admins."""
    async with runtime.db.read() as session:
        return await queries.list_invitees(session, invitation_id, pagination)


@router.delete("/{invitation_id}", status_code=204)
async def revoke_sign_up_invitation(invitation_id: UUID, admin: Admin, runtime: RuntimeDep) -> None:
    """Stop an invitation's link from working. For admins. The accounts that were created with it stay."""
    async with runtime.db.write() as transaction:
        await lifecycle.revoke(transaction, admin, invitation_id)
