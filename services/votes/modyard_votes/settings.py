"""The settings of the votes service. `rate_limits.py` applies them."""

from pydantic import PositiveInt

from modyard_chassis.settings.base import Settings


class VotesSettings(Settings):
    posts_per_user: PositiveInt = 20
    """How many comments and reviews a user may write in ten minutes."""
    post_edits_per_user: PositiveInt = 60
    """How many edits a user may make in ten minutes."""
    post_reports_per_user: PositiveInt = 30
    """How many reports a user may send in an hour."""
