"""Creating, redeeming and revoking invitations. Only the hash of a link's key is stored."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.credentials import hash_secret, new_secret
from modyard_accounts.invitations.queries import load_invitation
from modyard_accounts.invitations.schemas import NewSignUpInvitation
from modyard_accounts.tables import Invitee, SignUpInvitation, User
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken

_REFUSALS = {
    "used-up": "This invitation has been used up.",
    "expired": "This invitation has expired.",
    "revoked": "This invitation was revoked.",
}


async def create(transaction: Transaction, admin: Identity, new: NewSignUpInvitation) -> tuple[SignUpInvitation, str]:
    """Return the invitation and its key."""
    key = new_secret()
    invitation = SignUpInvitation(
        digest=hash_secret(key),
        note=new.note,
        created_by=admin.username,
        expires_at=now() + timedelta(days=new.days),
        max_uses=new.max_uses,
    )
    transaction.add(invitation)
    await transaction.flush()
    detail = f"Uses: {new.max_uses}. Days: {new.days}."
    transaction.emit(ActionTaken.by(admin, "invitation.created", invitation.note or str(invitation.id), detail))
    return invitation, key


async def revoke(transaction: Transaction, admin: Identity, invitation_id: UUID) -> None:
    invitation = await load_invitation(transaction, invitation_id, lock=True)
    if invitation.revoked_at is None:
        invitation.revoked_at = now()
        transaction.emit(ActionTaken.by(admin, "invitation.revoked", invitation.note or str(invitation.id)))


async def load_open(session: AsyncSession, key: str, *, lock: bool = False) -> SignUpInvitation:
    query = select(SignUpInvitation).where(SignUpInvitation.digest == hash_secret(key))
    invitation = await session.scalar(query.with_for_update() if lock else query)
    if invitation is None or invitation.status != "open":
        reason = _REFUSALS[invitation.status] if invitation else "This invitation link is incomplete or unknown."
        raise Forbidden("invitation_invalid", f"{reason} Ask an admin for a new one.")
    return invitation


async def redeem(transaction: Transaction, key: str, user: User) -> None:
    invitation = await load_open(transaction, key, lock=True)
    invitation.uses += 1
    transaction.add(Invitee(user_id=user.id, invitation_id=invitation.id))
