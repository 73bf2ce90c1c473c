"""Joining ranges. A client has a file as many times as it has the byte of it that it has least often.

That number does not depend on the order in which ranges are reported, nor on how two downloads interleave.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

MAX_STEPS = 2048
"""Ranges that touch merge, so only a client that leaves a thousand gaps at once has more. The rest is forgotten."""


class Coverage:
    def __init__(self, size: int, steps: Iterable[Sequence[int]] = ()) -> None:
        self._size = size
        self._steps = Counter({step[0]: step[1] for step in steps})

    def add(self, start: int, end: int) -> bool:
        """Whether this range completes a copy of the file, which is then taken out."""
        self._steps[start] += 1
        self._steps[end] -= 1
        # Without both ends there is no need to look at the middle.
        if self._steps[0] < 1 or self._steps[self._size] > -1:
            return False
        depth = 0
        for offset, change in self._sorted():
            depth += change
            if depth == 0 and offset < self._size:
                return False
        self._steps[0] -= 1
        self._steps[self._size] += 1
        return True

    def steps(self) -> list[tuple[int, int]]:
        """The offsets at which the number of times that a byte was sent changes, and by how much."""
        steps = self._sorted()
        if len(steps) <= MAX_STEPS:
            return steps
        kept = steps[: MAX_STEPS - 1]
        return [*kept, (steps[MAX_STEPS - 1][0], -sum(change for _, change in kept))]

    def _sorted(self) -> list[tuple[int, int]]:
        return sorted(step for step in self._steps.items() if step[1])
