"""The nodes to which the portal's own node hands downloads, and the choice among them."""

import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from time import monotonic

from modyard_contracts.nodes import Sender

_STALE_AFTER = 5
_SHUNNED_FOR = 5
"""Seconds for which a node that failed gets nothing: by then the register knows, if it is down."""
_IDLE_LOAD = 8
"""Added to each node's transfers, so that one or two more do not halve its share."""
_LOTS = "0123456789abcdef"


class LoadBalancer:
    def __init__(self) -> None:
        self._senders: Sequence[Sender] = ()
        self._stale_at = 0.0
        self._shunned_until: dict[str, float] = {}

    def replace(self, senders: Sequence[Sender]) -> None:
        self._senders, self._stale_at = senders, monotonic() + _STALE_AFTER

    def shun(self, sender: Sender) -> None:
        self._shunned_until[sender.name] = monotonic() + _SHUNNED_FOR

    def choose(self) -> Sender | None:
        return next(iter(self._draw(1)), None)

    def lots(self) -> str:
        """For nginx, which remembers an answer for a second, and so must choose anew for each request by itself.

        Each node has some of the 16 hex digits, like `01a=redirect,eu-1,https://eu.example.org`. A request goes to the
        one that has the first digit of its random id.
        """
        digits: dict[Sender, str] = defaultdict(str)
        for digit, sender in zip(_LOTS, self._draw(len(_LOTS)), strict=False):
            digits[sender] += digit
        return " ".join(
            f"{lots}={'redirect' if sender.url else 'relay'},{sender.name},{sender.url or sender.address}"
            for sender, lots in digits.items()
        )

    def _draw(self, count: int) -> list[Sender]:
        """At even steps from a random start, so that even a few draws are in proportion to the weights."""
        moment = monotonic()
        senders = [sender for sender in self._senders if self._shunned_until.get(sender.name, 0) <= moment]
        if not senders or moment >= self._stale_at:
            return []
        bounds = list(accumulate(1 / (_IDLE_LOAD + sender.transfers) for sender in senders))
        start = random.random()
        return [senders[bisect(bounds[:-1], (start + step) / count * bounds[-1])] for step in range(count)]
