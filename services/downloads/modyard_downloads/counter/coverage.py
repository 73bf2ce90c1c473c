"""Joins the ranges that a client has received. A download is complete when they cover the whole file.

If the ranges cover the file twice, that is two downloads. The result does not depend on the order in which the ranges
are reported, or on how two downloads interleave.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

MAX_STEPS = 2048
"""Adjacent ranges merge, so only a client with over a thousand gaps reaches this. Further steps are dropped."""


class Coverage:
    """How often each byte was sent, stored as steps: +1 where a range starts, and -1 where it ends."""

    def __init__(self, size: int, steps: Iterable[Sequence[int]] = ()) -> None:
        self._size = size
        self._steps = Counter({step[0]: step[1] for step in steps})

    def add(self, start: int, end: int) -> bool:
        """Return whether this range completes a download. If it does, one whole copy is subtracted."""
        self._steps[start] += 1
        self._steps[end] -= 1
        # If the first or the last byte is missing, there is no need to check the middle.
        if self._steps[0] < 1 or self._steps[self._size] > -1:
            return False
        times_sent = 0
        for offset, change in self._sorted_steps():
            times_sent += change
            if times_sent == 0 and offset < self._size:
                return False
        self._steps[0] -= 1
        self._steps[self._size] += 1
        return True

    def steps(self) -> list[tuple[int, int]]:
        """Return the `(offset, change)` pairs to store, in order."""
        steps = self._sorted_steps()
        if len(steps) <= MAX_STEPS:
            return steps
        kept = steps[: MAX_STEPS - 1]
        return [*kept, (steps[MAX_STEPS - 1][0], -sum(change for _, change in kept))]

    def _sorted_steps(self) -> list[tuple[int, int]]:
        return sorted(step for step in self._steps.items() if step[1])
