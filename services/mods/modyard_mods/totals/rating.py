"""The score that "top rated" sorts by."""

from math import sqrt

_Z = 1.96


def rating_score(up: int, down: int) -> float:
    """Return the lower bound of Wilson's 95% interval for the share of up-votes, so 1 of 1 ranks below 95 of 100."""
    votes = up + down
    if not up:
        return -float(down)
    return (up + _Z**2 / 2 - _Z * sqrt(up * down / votes + _Z**2 / 4)) / (votes + _Z**2)
