"""Limits connections in total and for each address, and blocks an address after too many failed sign-ins."""

import threading
from collections import Counter, deque
from time import monotonic

from modyard_chassis.web.networks import client_network

MAX_FAILURES = 10
_FAILURE_WINDOW_SECONDS = 600
BLOCKED_MESSAGE = "Too many failed sign-ins from your address. Try again in ten minutes."


class ConnectionLimiter:
    def __init__(self, max_total: int, max_per_address: int) -> None:
        self._max_total, self._max_per_address = max_total, max_per_address
        self._lock = threading.Lock()
        self._connections: Counter[bytes] = Counter()
        self._failures: deque[tuple[float, bytes]] = deque(maxlen=10_000)

    def admit(self, address: str) -> str | None:
        """Count a new connection and return None, or return the reason for rejecting it."""
        if self.is_blocked(address):
            return BLOCKED_MESSAGE
        with self._lock:
            if self._connections[client_network(address)] >= self._max_per_address:
                return f"Your address has {self._max_per_address} connections already. Close one first."
            if self._connections.total() >= self._max_total:
                return "The portal has too many FTPS connections. Try again in a moment."
            self._connections[client_network(address)] += 1
        return None

    def release(self, address: str) -> None:
        with self._lock:
            self._connections -= Counter([client_network(address)])

    def record_failure(self, address: str) -> None:
        with self._lock:
            self._failures.append((monotonic(), client_network(address)))

    def is_blocked(self, address: str) -> bool:
        network, since = client_network(address), monotonic() - _FAILURE_WINDOW_SECONDS
        with self._lock:
            return sum(failed_at > since and source == network for failed_at, source in self._failures) >= MAX_FAILURES
