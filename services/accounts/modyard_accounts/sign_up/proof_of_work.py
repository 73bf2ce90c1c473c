"""The ALTCHA (version 2) proof of work. A challenge is signed, not stored, so any replica can check its solution."""

import secrets
from datetime import timedelta
from typing import Any

import altcha

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, Throttled
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit

_LIFETIME = timedelta(hours=1)
_ITERATIONS = 2000
"""For one guess. Creating a challenge costs the portal one guess, and checking a solution costs it none."""
_MAX_GUESSES = 3000
"""The answer is a counter below this, so the work has an upper bound, unlike a search for leading zeros."""


def create_challenge(runtime: Runtime) -> dict[str, Any]:
    return altcha.create_challenge(
        "PBKDF2/SHA-256",
        _ITERATIONS,
        counter=secrets.randbelow(_MAX_GUESSES),
        expires_at=now() + _LIFETIME,
        hmac_secret=runtime.key_for("altcha challenge"),
        hmac_key_secret=runtime.key_for("altcha solution"),
    ).to_dict()


def verify(runtime: Runtime, encoded_payload: str | None) -> str:
    """Return the nonce of the solved challenge, for `spend`."""
    if not encoded_payload:
        detail = "Signing up needs a proof of work. Use the sign-up page with JavaScript turned on."
        raise Forbidden("proof_of_work_required", detail)
    try:
        payload = altcha.Payload.from_base64(encoded_payload)
        result = altcha.verify_solution(
            payload, runtime.key_for("altcha challenge"), hmac_key_secret=runtime.key_for("altcha solution")
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _invalid("is not valid") from None
    if not result.verified:
        raise _invalid("has expired" if result.expired else "is not valid")
    return payload.challenge.parameters.nonce


async def spend(transaction: Transaction, nonce: str) -> None:
    """The record outlives the challenge, even if the replicas' clocks differ."""
    try:
        await DbRateLimit(f"proof of work {nonce}", 1, 2 * _LIFETIME, "uses").hit(transaction)
    except Throttled:
        raise _invalid("has been used already") from None


def _invalid(reason: str) -> Forbidden:
    return Forbidden("proof_of_work_invalid", f"The proof of work {reason}. Try again with a new one.")
