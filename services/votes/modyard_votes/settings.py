"""How much one user may write."""

from pydantic import PositiveInt

from modyard_chassis.settings.base import Settings


class VotesSettings(Settings):
    posts_per_user: PositiveInt = 20
    """New comments and reviews in ten minutes."""
    post_edits_per_user: PositiveInt = 60
    """In ten minutes."""
    post_reports_per_user: PositiveInt = 30
    """In an hour."""
