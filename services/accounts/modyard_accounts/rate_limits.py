"""Limits on guessing passwords, signing up and asking for resets. Replicas share the counts, in the database.

Every limit is tied to the visitor's address. One on the account alone would let anybody lock its owner out.
"""

import hmac
from datetime import timedelta

from modyard_accounts.settings import AccountSettings
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit
from modyard_chassis.web.networks import client_network

_SIGN_IN_WINDOW = timedelta(minutes=15)
_RESET_WINDOW = timedelta(hours=1)
_SIGN_UP_WINDOW = timedelta(hours=1)


class Guess:
    """One try at a password. It counts as a failure until it is forgiven."""

    def __init__(self, runtime: Runtime, username: str, address: str) -> None:
        settings, network = runtime.get(AccountSettings), client_network(address).hex()
        self._db = runtime.db
        self._limited = settings.rate_limits
        self._at_account, self._at_any = (
            DbRateLimit(_key(runtime, subject), limit, _SIGN_IN_WINDOW, "failed sign-ins from your address")
            for subject, limit in (
                (f"sign-in {network} {username.lower()}", settings.sign_in_failures_per_account),
                (f"sign-in {network}", settings.sign_in_failures_per_address),
            )
        )

    async def check(self) -> None:
        if not self._limited:
            return
        async with self._db.connect() as connection:
            await self._at_account.check(connection)
            await self._at_any.check(connection)

    async def count(self) -> None:
        if self._limited:
            async with self._db.write() as transaction:
                await self._at_account.hit(transaction)
                await self._at_any.hit(transaction)

    async def forgive(self) -> None:
        """The address gets this one try back and no more, or a guesser could start afresh with their own account."""
        if self._limited:
            async with self._db.write() as transaction:
                await self._at_account.reset(transaction)
                await self._at_any.refund(transaction)


async def count_sign_up(runtime: Runtime, address: str) -> None:
    settings = runtime.get(AccountSettings)
    if settings.rate_limits:
        key = _key(runtime, f"sign-up {client_network(address).hex()}")
        async with runtime.db.write() as transaction:
            what = "sign-ups from your address"
            await DbRateLimit(key, settings.sign_ups_per_address, _SIGN_UP_WINDOW, what).hit(transaction)


async def count_reset_request(runtime: Runtime, address: str) -> None:
    settings = runtime.get(AccountSettings)
    if settings.rate_limits:
        key, limit = _key(runtime, f"reset {client_network(address).hex()}"), settings.reset_requests_per_address
        async with runtime.db.write() as transaction:
            what = "requests for a reset link from your address"
            await DbRateLimit(key, limit, _RESET_WINDOW, what).hit(transaction)


def _key(runtime: Runtime, subject: str) -> str:
    """Keyed, so that the table holds no address, nor a password that was typed into the wrong field."""
    return hmac.new(runtime.key_for("attempts"), subject.encode(), "sha256").hexdigest()
