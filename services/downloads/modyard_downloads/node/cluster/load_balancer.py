"""Chooses the remote node to which the portal's own node hands a download. A busier node is chosen less often."""

import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from time import monotonic

from modyard_contracts.nodes import ActiveNode

_STALE_AFTER_SECONDS = 5
_FAILURE_PAUSE_SECONDS = 5
"""A node that failed gets no downloads for this long. If it is really down, the registry knows by then."""
_BASE_LOAD = 8
"""This is added to each node's number of transfers, so that one or two more transfers do not halve its share."""
_HEX_DIGITS = "0123456789abcdef"


class LoadBalancer:
    def __init__(self) -> None:
        self._nodes: Sequence[ActiveNode] = ()
        self._stale_at = 0.0
        self._paused_until: dict[str, float] = {}

    def set_nodes(self, nodes: Sequence[ActiveNode]) -> None:
        self._nodes, self._stale_at = nodes, monotonic() + _STALE_AFTER_SECONDS

    def mark_failed(self, node: ActiveNode) -> None:
        self._paused_until[node.name] = monotonic() + _FAILURE_PAUSE_SECONDS

    def choose(self) -> ActiveNode | None:
        return next(iter(self._sample(1)), None)

    def build_nginx_routes(self) -> str:
        """Build a table from which nginx chooses a node for each request, since it caches our response for a second.

        Each node gets some of the 16 hex digits, as in `01a=redirect,eu-1,https://eu.example.org`. A request goes to
        the node that has the first digit of its random id.
        """
        digits_by_node: dict[ActiveNode, str] = defaultdict(str)
        for digit, node in zip(_HEX_DIGITS, self._sample(len(_HEX_DIGITS)), strict=False):
            digits_by_node[node] += digit
        return " ".join(
            f"{digits}={'redirect' if node.url else 'relay'},{node.name},{node.url or node.address}"
            for node, digits in digits_by_node.items()
        )

    def _sample(self, count: int) -> list[ActiveNode]:
        """Sample at even steps from a random start, so that even a small sample is proportional to the weights."""
        now = monotonic()
        nodes = [node for node in self._nodes if self._paused_until.get(node.name, 0) <= now]
        if not nodes or now >= self._stale_at:
            return []
        bounds = list(accumulate(1 / (_BASE_LOAD + node.transfers) for node in nodes))
        start = random.random()
        return [nodes[bisect(bounds[:-1], (start + step) / count * bounds[-1])] for step in range(count)]
