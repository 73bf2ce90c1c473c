"""The rate limits on signing in, signing up and requesting links by e-mail.

| counts                                           | setting, with the prefix MODYARD_ | window     |
|--------------------------------------------------|-----------------------------------|------------|
| failed sign-ins to one account from one address  | SIGN_IN_FAILURES_PER_ACCOUNT      | 15 minutes |
| failed sign-ins to all accounts from one address | SIGN_IN_FAILURES_PER_ADDRESS      | 15 minutes |
| sign-ups from one address                        | SIGN_UPS_PER_ADDRESS              | 1 hour     |
| requests for a reset link from one address       | RESET_REQUESTS_PER_ADDRESS        | 1 hour     |
| requests for a verification link by one user     | always 5                          | 1 hour     |
| requests for one from one address                | always 30                         | 1 hour     |

The defaults are in `settings.py`. The counts are in the database, so replicas share them. Sign-in limits depend on
the client's address, because a limit on the account alone would let anybody lock its owner out.
"""

import hmac
from datetime import timedelta
from uuid import UUID

from modyard_accounts.settings import AccountSettings
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit
from modyard_chassis.web.networks import client_network

_SIGN_IN_WINDOW = timedelta(minutes=15)
_SIGN_UP_WINDOW = timedelta(hours=1)
_MAIL_WINDOW = timedelta(hours=1)


class SignInAttempt:
    """One attempt to sign in with a password. Once counted, it is a failure until `mark_successful` is called."""

    def __init__(self, runtime: Runtime, username: str, address: str) -> None:
        settings, network = runtime.get(AccountSettings), client_network(address).hex()
        self._db = runtime.db
        self._enabled = settings.rate_limits
        self._per_account, self._per_address = (
            DbRateLimit(_hash_key(runtime, key), limit, _SIGN_IN_WINDOW, "failed sign-ins from your address")
            for key, limit in (
                (f"sign-in {network} {username.lower()}", settings.sign_in_failures_per_account),
                (f"sign-in {network}", settings.sign_in_failures_per_address),
            )
        )

    async def check_limits(self) -> None:
        if self._enabled:
            async with self._db.connect() as connection:
                await self._per_account.check(connection)
                await self._per_address.check(connection)

    async def count(self) -> None:
        if self._enabled:
            async with self._db.write() as transaction:
                await self._per_account.hit(transaction)
                await self._per_address.hit(transaction)

    async def mark_successful(self) -> None:
        """Reset the account's count, but only decrement the address's.

        Otherwise someone who guesses passwords could clear their count by signing in to their own account.
        """
        if self._enabled:
            async with self._db.write() as transaction:
                await self._per_account.reset(transaction)
                await self._per_address.refund(transaction)


async def count_sign_up(runtime: Runtime, address: str) -> None:
    settings = await SIGN_UP_SETTINGS.read(runtime)
    if settings.rate_limits:
        key = _hash_key(runtime, f"sign-up {client_network(address).hex()}")
        rate_limit = DbRateLimit(key, settings.sign_ups_per_address, _SIGN_UP_WINDOW, "sign-ups from your address")
        async with runtime.db.write() as transaction:
            await rate_limit.hit(transaction)


async def count_reset_request(runtime: Runtime, address: str) -> None:
    settings = runtime.get(AccountSettings)
    if settings.rate_limits:
        key = _hash_key(runtime, f"reset {client_network(address).hex()}")
        rate_limit = DbRateLimit(
            key, settings.reset_requests_per_address, _MAIL_WINDOW, "requests for a reset link from your address"
        )
        async with runtime.db.write() as transaction:
            await rate_limit.hit(transaction)


async def count_verification_request(runtime: Runtime, user_id: UUID, address: str) -> None:
    if runtime.settings.rate_limits:
        limits = ((user_id.hex, 5, "your account"), (client_network(address).hex(), 30, "your address"))
        async with runtime.db.write() as transaction:
            for source, limit, name in limits:
                key = _hash_key(runtime, f"verification {source}")
                await DbRateLimit(key, limit, _MAIL_WINDOW, f"requests for a link from {name}").hit(transaction)


def _hash_key(runtime: Runtime, key: str) -> str:
    """A keyed hash keeps addresses out of the table, and also any password that was typed into the username field."""
    return hmac.new(runtime.key_for("attempts"), key.encode(), "sha256").hexdigest()
