"""Telling the other services whether a user is suspended or cleaned up."""

from collections.abc import Sequence

from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import UserStatusChanged

_EVENTS_PER_MESSAGE = 100


def announce_status(transaction: Transaction, users: Sequence[User]) -> None:
    """Give each user's status a new revision, and emit it. The caller must have locked the users."""
    events = []
    for user in users:
        user.status_revision += 1
        events.append(describe_status(user))
    for start in range(0, len(events), _EVENTS_PER_MESSAGE):
        transaction.emit_batch(events[start : start + _EVENTS_PER_MESSAGE])


def describe_status(user: User) -> UserStatusChanged:
    return UserStatusChanged(
        user_id=user.id,
        username=user.username,
        revision=user.status_revision,
        suspended=user.suspended_at is not None,
        cleaned_up=user.cleanup_id is not None,
    )
