"""Verifying the signature that the operator's payment provider puts on a top-up."""

import hashlib
import hmac
import re
import time

from modyard_chassis.problems import Forbidden

TOLERANCE_SECONDS = 300
"""How far a timestamp may be from our clock. A replay within that time is harmless, as a reference is credited once."""


def verify(secret: str, timestamp: str, signature: str, body: bytes) -> None:
    if not re.fullmatch(r"[0-9]{1,12}", timestamp):
        raise Forbidden("bad_signature", "Send Modyard-Timestamp, in whole seconds since 1970, and Modyard-Signature.")
    expected = hmac.new(secret.encode(), f"{timestamp}.".encode() + body, hashlib.sha256).hexdigest()
    if not hmac.compare_digest(expected.encode(), signature.lower().encode()):
        detail = "Modyard-Signature must be the HMAC-SHA256, in hex, of the timestamp, a dot and the body as sent."
        raise Forbidden("bad_signature", detail)
    if abs(time.time() - int(timestamp)) > TOLERANCE_SECONDS:
        detail = (
            f"The timestamp is more than {TOLERANCE_SECONDS} seconds from our clock. Sign the same body again, now."
        )
        raise Forbidden("stale_timestamp", detail)
