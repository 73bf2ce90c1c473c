"""What users change about their own account. `checked` is the user as read when they showed that it is they."""

from sqlalchemy import delete

from modyard_accounts import credentials
from modyard_accounts.admin import actions
from modyard_accounts.groups import membership
from modyard_accounts.tables import Link, ResetKey, Session, User
from modyard_accounts.users import registration
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import AccountClosed, Role


async def change_password(transaction: Transaction, checked: User, password_hash: str, *, kept_session: str) -> None:
    """Tokens stay: a build server should not stop because its owner chose a better password."""
    user = await registration.unchanged(transaction, checked)
    user.password_hash = password_hash
    others = Session.digest != credentials.digest_of(kept_session)
    await transaction.execute(delete(Session).where(Session.user_id == user.id, others))
    await transaction.execute(delete(ResetKey).where(ResetKey.user_id == user.id))


async def change_email(transaction: Transaction, checked: User, email: str | None) -> None:
    """Links that went to the old address stop working."""
    user = await registration.unchanged(transaction, checked)
    user.email, user.folded_email = email, email.lower() if email else None
    await transaction.execute(delete(ResetKey).where(ResetKey.user_id == user.id))


async def close(transaction: Transaction, checked: User) -> None:
    admins = await actions.locked_admins(transaction)
    user = await registration.unchanged(transaction, checked)
    actions.spare_last_admin(admins, user)
    user.closed_at, user.role = now(), Role.MEMBER.value
    user.password_hash = user.email = user.folded_email = user.own_role = None
    await transaction.execute(delete(Link).where(Link.user_id == user.id))
    await credentials.revoke_all(transaction, user.id)
    await membership.leave_all(transaction, user)
    transaction.emit(AccountClosed(user_id=user.id))
