"""A grant lets its bearer fetch one hidden file for a few minutes, from a node that knows nothing of users."""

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

    def make(self, file_id: UUID, lifetime: int = LIFETIME) -> str:
        return self._signed(file_id, int(time.time()) + lifetime)

    def admits(self, grant: str | None, file_id: UUID) -> bool:
        match = _GRANT.fullmatch(grant or "")
        if match is None or int(match[1]) <= time.time():
            return False
        return hmac.compare_digest(match[0], self._signed(file_id, int(match[1])))

    def _signed(self, file_id: UUID, expiry: int) -> str:
        return f"{expiry}.{hmac.digest(self._key, f'{file_id}/{expiry}'.encode(), 'sha256')[:16].hex()}"
