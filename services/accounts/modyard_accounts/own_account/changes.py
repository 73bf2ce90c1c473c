"""The changes that users make to their own account.

In each function, `authenticated` is the user as they were loaded when they confirmed their identity.
"""

from sqlalchemy import delete

from modyard_accounts import credentials
from modyard_accounts.email_verification import links
from modyard_accounts.groups import membership
from modyard_accounts.second_factors.changes import remove_all as remove_second_factors
from modyard_accounts.sessions.lifecycle import end_other_sessions
from modyard_accounts.tables import IdentityLink, ResetKey, User
from modyard_accounts.users.last_admin import check_not_last_admin, lock_admins
from modyard_accounts.users.profiles import clear_profile
from modyard_accounts.users.queries import lock_unchanged_user
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import AccountClosed, Role


async def change_password(
    transaction: Transaction, authenticated: User, password_hash: str, *, current_session: str
) -> None:
    """Tokens stay valid, because a build server should not stop when its owner chooses a better password."""
    user = await lock_unchanged_user(transaction, authenticated)
    user.password_hash = password_hash
    await end_other_sessions(transaction, user.id, credentials.hash_secret(current_session))
    await transaction.execute(delete(ResetKey).where(ResetKey.user_id == user.id))


async def change_email(transaction: Transaction, authenticated: User, email: str | None) -> None:
    """Links that were sent to the old address stop working."""
    user = await lock_unchanged_user(transaction, authenticated)
    folded_email = email.lower() if email else None
    if folded_email != user.folded_email:
        user.email_verified_at = None
        await links.revoke_links(transaction, user)
    user.email, user.folded_email = email, folded_email
    await transaction.execute(delete(ResetKey).where(ResetKey.user_id == user.id))


async def close_account(transaction: Transaction, authenticated: User) -> None:
    admin_ids = await lock_admins(transaction)
    user = await lock_unchanged_user(transaction, authenticated)
    check_not_last_admin(admin_ids, user)
    user.closed_at, user.role = now(), Role.MEMBER.value
    user.password_hash = user.email = user.folded_email = user.email_verified_at = user.own_role = None
    clear_profile(user)
    await links.revoke_links(transaction, user)
    await transaction.execute(delete(IdentityLink).where(IdentityLink.user_id == user.id))
    await credentials.revoke_all(transaction, user.id)
    await remove_second_factors(transaction, user)
    await membership.leave_all_groups(transaction, user)
    transaction.emit(AccountClosed(user_id=user.id))
