"""What "top rated" sorts by."""

from math import sqrt

_Z = 1.96


def rating_score(up: int, down: int) -> float:
    """The lower end of Wilson's 95% interval for the share of up-votes, so that one vote does not beat 95 of 100."""
    votes = up + down
    if not up:
        return -float(down)
    return (up + _Z**2 / 2 - _Z * sqrt(up * down / votes + _Z**2 / 4)) / (votes + _Z**2)
