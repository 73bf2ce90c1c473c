"""Cleaning up after users, and undoing that. The other services follow when `UserStatusChanged` reaches them.

Whatever changes a suspension locks the admins first, so those changes take turns. `actor` is None for an operator at
the command line.
"""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import ColumnElement, insert, select

from modyard_accounts import credentials
from modyard_accounts.cleanups.schemas import MAX_CLEANUP_SIZE
from modyard_accounts.tables import Cleanup, CleanupEntry, User
from modyard_accounts.users.last_admin import check_not_last_admin, lock_admins
from modyard_accounts.users.status import announce_status
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_contracts.accounts import Identity, Role
from modyard_contracts.audit import ActionTaken

_NAMES_SHOWN = 5


async def clean_up_user(transaction: Transaction, username: str, reason: str, actor: Identity | None) -> UUID:
    """Unlike the cleanups of many users, this accepts staff. A repeat returns the cleanup that is in force."""
    admin_ids = await lock_admins(transaction)
    user = await _lock_user(transaction, username)
    if actor and user.id == actor.id:
        raise Conflict("own_account", "You cannot clean up after yourself. Ask another admin.")
    check_not_last_admin(admin_ids, user)
    return user.cleanup_id or await _clean_up(transaction, [user], reason, actor)


async def clean_up_named(transaction: Transaction, usernames: Sequence[str], reason: str, actor: Identity) -> UUID:
    await lock_admins(transaction)
    users = await _lock_users(transaction, User.folded_name.in_({name.lower() for name in usernames}))
    found = {user.folded_name for user in users}
    if unknown := [name for name in usernames if name.lower() not in found]:
        raise Invalid("user_not_found", f"There is no such user: {_summarize(unknown)}.", field="usernames")
    if staff := [user.username for user in users if user.role != Role.MEMBER.value]:
        detail = f"Leave out the staff, or clean up after each of them separately: {_summarize(staff)}."
        raise Conflict("staff_in_cleanup", detail, field="usernames")
    return await _clean_up(transaction, [user for user in users if not user.cleanup_id], reason, actor)


async def clean_up_matching(
    transaction: Transaction, conditions: Sequence[ColumnElement[bool]], reason: str, actor: Identity
) -> UUID:
    await lock_admins(transaction)
    users = await _lock_users(transaction, *conditions)
    if len(users) > MAX_CLEANUP_SIZE:
        detail = f"One cleanup can cover {MAX_CLEANUP_SIZE:,} users. Split the time range, and clean up each part."
        raise Invalid("too_many_users", detail, field="filter")
    return await _clean_up(transaction, users, reason, actor)


async def undo_cleanup(transaction: Transaction, cleanup_id: UUID, actor: Identity) -> None:
    await lock_admins(transaction)
    users = await _lock_users(transaction, User.cleanup_id == cleanup_id)
    await _undo(transaction, cleanup_id, users, actor)


async def undo_for_user(transaction: Transaction, username: str, actor: Identity | None) -> bool:
    """Return whether a cleanup was in force."""
    await lock_admins(transaction)
    user = await _lock_user(transaction, username)
    if user.cleanup_id is None:
        return False
    await _undo(transaction, user.cleanup_id, [user], actor)
    return True


async def keep_suspension_after_undo(transaction: Transaction, user: User) -> None:
    """An admin who suspends a user during a cleanup means that suspension to outlast it."""
    if user.cleanup_id:
        entry = await transaction.get_one(CleanupEntry, (user.cleanup_id, user.id))
        entry.earlier_suspended_at, entry.earlier_suspension_reason = user.suspended_at, user.suspension_reason


async def _clean_up(transaction: Transaction, users: Sequence[User], reason: str, actor: Identity | None) -> UUID:
    if not users:
        raise Conflict("nobody_to_clean_up", "No user is left to clean up. Another cleanup may have covered them.")
    cleanup = Cleanup(actor=actor.username if actor else "", reason=reason)
    transaction.add(cleanup)
    await transaction.flush()
    entries = [
        {
            "cleanup_id": cleanup.id,
            "user_id": user.id,
            "earlier_suspended_at": user.suspended_at,
            "earlier_suspension_reason": user.suspension_reason,
        }
        for user in users
    ]
    await transaction.execute(insert(CleanupEntry), entries)
    await credentials.revoke_all(transaction, *(user.id for user in users))
    for user in users:
        user.cleanup_id = cleanup.id
        user.suspended_at, user.suspension_reason = user.suspended_at or cleanup.created_at, reason
    announce_status(transaction, users)
    transaction.emit(ActionTaken.by(actor, "user.cleaned-up", _summarize([user.username for user in users]), reason))
    return cleanup.id


async def _undo(transaction: Transaction, cleanup_id: UUID, users: Sequence[User], actor: Identity | None) -> None:
    if not users:
        return
    by_id, undone_at = {user.id: user for user in users}, now()
    query = select(CleanupEntry).where(CleanupEntry.cleanup_id == cleanup_id, CleanupEntry.user_id.in_(by_id))
    for entry in (await transaction.scalars(query)).all():
        user = by_id[entry.user_id]
        user.suspended_at, user.suspension_reason = entry.earlier_suspended_at, entry.earlier_suspension_reason
        user.cleanup_id, entry.undone_at = None, undone_at
    announce_status(transaction, users)
    transaction.emit(ActionTaken.by(actor, "user.cleanup-undone", _summarize([user.username for user in users])))


async def _lock_users(transaction: Transaction, *conditions: ColumnElement[bool]) -> Sequence[User]:
    """This finds closed accounts too, because their votes still count."""
    query = select(User).where(*conditions).order_by(User.id).limit(MAX_CLEANUP_SIZE + 1)
    return (await transaction.scalars(query.with_for_update(key_share=True))).all()


async def _lock_user(transaction: Transaction, username: str) -> User:
    users = await _lock_users(transaction, User.folded_name == username.lower())
    if not users:
        raise NotFound("user_not_found", "There is no such user.")
    return users[0]


def _summarize(names: Sequence[str]) -> str:
    shown, rest = ", ".join(sorted(names)[:_NAMES_SHOWN]), len(names) - _NAMES_SHOWN
    return f"{shown} and {rest:,} more" if rest > 0 else shown
