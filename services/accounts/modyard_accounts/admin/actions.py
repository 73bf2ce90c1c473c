"""Changing a user's role, and suspending a user."""

from modyard_accounts import credentials
from modyard_accounts.cleanups.actions import keep_suspension_after_undo, undo_for_user
from modyard_accounts.tables import User
from modyard_accounts.users.last_admin import check_not_last_admin, lock_admins
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.status import announce_status
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_contracts.accounts import Identity, Role


async def change_role(transaction: Transaction, username: str, role: Role) -> User:
    admin_ids = await lock_admins(transaction)
    user = await load_user(transaction, username, lock=True)
    if role is not Role.ADMIN:
        check_not_last_admin(admin_ids, user, "role")
    user.role, user.own_role = role.value, None
    return user


async def suspend(transaction: Transaction, username: str, reason: str, actor: Identity) -> User:
    admin_ids = await lock_admins(transaction)
    user = await load_user(transaction, username, lock=True)
    if user.id == actor.id:
        raise Conflict("own_account", "You cannot suspend yourself. Ask another admin.")
    check_not_last_admin(admin_ids, user)
    user.suspended_at, user.suspension_reason = user.suspended_at or now(), reason
    await keep_suspension_after_undo(transaction, user)
    await credentials.revoke_all(transaction, user.id)
    announce_status(transaction, [user])
    return user


async def lift_suspension(transaction: Transaction, username: str, actor: Identity) -> User:
    """This undoes a cleanup too. Otherwise the user could sign in, and all that they did would be hidden."""
    await undo_for_user(transaction, username, actor)
    user = await load_user(transaction, username, lock=True)
    user.suspended_at = user.suspension_reason = None
    announce_status(transaction, [user])
    return user
