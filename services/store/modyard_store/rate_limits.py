"""The rate limits on guessing voucher codes."""

import hmac
from datetime import timedelta

from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit
from modyard_contracts.accounts import Identity

WRONG_CODES_PER_USER = 10
WRONG_CODES_PER_ADDRESS = 50
_WINDOW = timedelta(minutes=15)


def build_guess_limits(runtime: Runtime, user: Identity, address: str) -> list[DbRateLimit]:
    """Wrong codes also count against the client's address, because anybody can create more accounts."""
    limits = {str(user.id): WRONG_CODES_PER_USER}
    if runtime.settings.rate_limits:
        hashed_address = hmac.new(runtime.key_for("voucher guesses"), address.encode(), "sha256").hexdigest()
        limits[hashed_address] = WRONG_CODES_PER_ADDRESS
    return [DbRateLimit(key, limit, _WINDOW, "wrong codes", "too_many_guesses") for key, limit in limits.items()]
