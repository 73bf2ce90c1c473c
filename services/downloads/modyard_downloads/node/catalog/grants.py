"""A grant is a signed token with which anyone can download one hidden or paid file for a few minutes.

The portal adds one to the URL that it gives to a remote node, because remote nodes know nothing about users.
"""

import hmac
import re
import time
from uuid import UUID

_LIFETIME_SECONDS = 300
"""The download must start within this time."""
_GRANT = re.compile(r"([0-9]{1,12})\.[0-9a-f]{32}")


class GrantSigner:
    def __init__(self, key: bytes) -> None:
        self._key = key

    def sign(self, file_id: UUID, lifetime: int = _LIFETIME_SECONDS, *, bought: bool = False) -> str:
        """A buyer's grant is valid only while the file is on sale, and a download that uses it is counted."""
        return self._build_grant(file_id, int(time.time()) + lifetime, bought)

    def verify(self, grant: str | None, file_id: UUID, *, bought: bool = False) -> bool:
        match = _GRANT.fullmatch(grant or "")
        if match is None or int(match[1]) <= time.time():
            return False
        return hmac.compare_digest(match[0], self._build_grant(file_id, int(match[1]), bought))

    def _build_grant(self, file_id: UUID, expiry: int, bought: bool) -> str:
        subject = f"{file_id}/{expiry}{'/bought' if bought else ''}"
        return f"{expiry}.{hmac.digest(self._key, subject.encode(), 'sha256')[:16].hex()}"
