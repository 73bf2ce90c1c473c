"""A grant lets its bearer fetch one hidden or paid file for a few minutes, from a node that knows nothing of users."""

import hmac
import re
import time
from uuid import UUID

LIFETIME = 300
"""Seconds within which the download must start."""
_GRANT = re.compile(r"([0-9]{1,12})\.[0-9a-f]{32}")


class Grants:
    def __init__(self, key: bytes) -> None:
        self._key = key

    def make(self, file_id: UUID, lifetime: int = LIFETIME, *, bought: bool = False) -> str:
        """A buyer's grant is good only while the file is on sale, and what it fetches is counted."""
        return self._signed(file_id, int(time.time()) + lifetime, bought)

    def admits(self, grant: str | None, file_id: UUID, *, bought: bool = False) -> bool:
        match = _GRANT.fullmatch(grant or "")
        if match is None or int(match[1]) <= time.time():
            return False
        return hmac.compare_digest(match[0], self._signed(file_id, int(match[1]), bought))

    def _signed(self, file_id: UUID, expiry: int, bought: bool) -> str:
        subject = f"{file_id}/{expiry}{'/bought' if bought else ''}"
        return f"{expiry}.{hmac.digest(self._key, subject.encode(), 'sha256')[:16].hex()}"
