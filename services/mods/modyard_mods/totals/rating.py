"""The score that "top rated" sorts by, and the mean of the stars."""

from math import sqrt
from typing import Any

from modyard_contracts.votes import DiscussionTotalsChanged

_Z = 1.96


def rating_score(up: int, down: int) -> float:
    """Return the lower bound of Wilson's 95% interval for the share of up-votes, so 1 of 1 ranks below 95 of 100."""
    votes = up + down
    if not up:
        return -float(down)
    return (up + _Z**2 / 2 - _Z * sqrt(up * down / votes + _Z**2 / 4)) / (votes + _Z**2)


def star_columns(totals: DiscussionTotalsChanged) -> dict[str, Any]:
    """An event from an earlier release has no sum. The mean is then estimated, until votes has been asked."""
    if not totals.reviews:
        return {"stars_mean": None, "stars_stale": False}
    if totals.star_sum is not None:
        return {"stars_mean": totals.star_sum / totals.reviews, "stars_stale": False}
    # `stars` includes an imaginary review of 3, and is rounded.
    estimate = (round(totals.stars * (totals.reviews + 1)) - 3) / totals.reviews
    return {"stars_mean": min(max(estimate, 0), 5), "stars_stale": True}
