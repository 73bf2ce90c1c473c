"""Who gets a session: a limit in all, one for each address, and a pause after failed sign-ins."""

import threading
from collections import Counter, deque
from time import monotonic

from modyard_chassis.web.networks import client_network

MAX_FAILURES = 10
_REMEMBERED_SECONDS = 600
BLOCKED_MESSAGE = "Too many failed sign-ins from your address. Try again in ten minutes."


class ConnectionLimiter:
    def __init__(self, in_all: int, per_address: int) -> None:
        self._in_all, self._per_address = in_all, per_address
        self._lock = threading.Lock()
        self._present: Counter[bytes] = Counter()
        self._failures: deque[tuple[float, bytes]] = deque(maxlen=10_000)

    def enter(self, address: str) -> str | None:
        """Why not, if not."""
        if self.is_shut_out(address):
            return BLOCKED_MESSAGE
        with self._lock:
            if self._present[client_network(address)] >= self._per_address:
                return f"Your address has {self._per_address} connections already. Close one first."
            if self._present.total() >= self._in_all:
                return "The portal has all the connections that it takes. Try again in a moment."
            self._present[client_network(address)] += 1
        return None

    def leave(self, address: str) -> None:
        with self._lock:
            self._present -= Counter([client_network(address)])

    def note_failure(self, address: str) -> None:
        with self._lock:
            self._failures.append((monotonic(), client_network(address)))

    def is_shut_out(self, address: str) -> bool:
        network, since = client_network(address), monotonic() - _REMEMBERED_SECONDS
        with self._lock:
            return sum(at > since and who == network for at, who in self._failures) >= MAX_FAILURES
