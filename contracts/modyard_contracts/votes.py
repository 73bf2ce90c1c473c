"""Votes and their totals."""

from typing import Literal
from uuid import UUID

from modyard_contracts.base import Event


class VoteCast(Event):
    """A user cast, changed or withdrew their vote on a mod."""

    type = "modyard.vote.cast"

    mod_id: UUID
    user_id: UUID
    revision: int
    """The revision of the mod's totals after this vote."""
    value: Literal["up", "down"] | None
    """None when the vote was withdrawn."""
    by_cleanup: bool = False
    """True when the user did not act: a cleanup voided the vote, or undoing the cleanup made it count again."""


class VoteTotalsChanged(Event):
    """A mod's vote totals."""

    type = "modyard.vote.totals-changed"

    mod_id: UUID
    revision: int
    up: int
    down: int


class DiscussionTotalsChanged(Event):
    """How many comments and reviews a mod has, and its stars."""

    type = "modyard.discussion.totals-changed"

    mod_id: UUID
    revision: int
    comments: int
    """Includes replies, but not deleted comments."""
    comments_enabled: bool
    reviews: int
    stars: float
    """From 0 to 5. It is 3 while there is no review."""
    star_sum: int | None = None
    """The stars of all its reviews together. None in an event from an earlier release."""
