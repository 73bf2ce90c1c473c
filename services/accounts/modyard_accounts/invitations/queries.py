"""Finding invitations, and who signed up with them."""

from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.invitations.schemas import SignUpInvitationView
from modyard_accounts.tables import Invitee, SignUpInvitation, User
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.problems import NotFound
from modyard_chassis.web.pagination import Page, Pagination


async def load_invitation(session: AsyncSession, invitation_id: UUID, *, lock: bool = False) -> SignUpInvitation:
    invitation = await session.get(SignUpInvitation, invitation_id, with_for_update=lock or None)
    if invitation is None:
        raise NotFound("invitation_not_found", "There is no such invitation.")
    return invitation


async def find_invitation_of(session: AsyncSession, user: User) -> SignUpInvitationView | None:
    invitation = await session.scalar(select(SignUpInvitation).join(Invitee).where(Invitee.user_id == user.id))
    return SignUpInvitationView.model_validate(invitation) if invitation else None


async def list_invitations(session: AsyncSession, pagination: Pagination) -> Page[SignUpInvitationView]:
    total = await session.scalar(select(func.count(SignUpInvitation.id)))
    newest_first = select(SignUpInvitation).order_by(SignUpInvitation.created_at.desc(), SignUpInvitation.id)
    invitations = await session.scalars(newest_first.offset(pagination.offset).limit(pagination.per_page))
    return Page(items=[SignUpInvitationView.model_validate(each) for each in invitations], total=total or 0)


async def list_invitees(session: AsyncSession, invitation_id: UUID, pagination: Pagination) -> Page[UserProfile]:
    await load_invitation(session, invitation_id)
    query = select(User).join(Invitee).where(Invitee.invitation_id == invitation_id, User.closed_at.is_(None))
    total = await session.scalar(select(func.count()).select_from(query.subquery()))
    newest_first = query.order_by(User.created_at.desc(), User.id)
    users = await session.scalars(newest_first.offset(pagination.offset).limit(pagination.per_page))
    return Page(items=[UserProfile.model_validate(user) for user in users], total=total or 0)
