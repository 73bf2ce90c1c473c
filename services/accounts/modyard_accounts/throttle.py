"""Limits on guessing passwords, signing up and asking for resets. Replicas share the counts, in the database.

Every limit is tied to the visitor's address. One on the account alone would let anybody lock its owner out.
"""

import hmac
from dataclasses import dataclass
from datetime import datetime, timedelta
from ipaddress import IPv6Address, ip_address, ip_network
from math import ceil

from sqlalchemy import case, delete, select, update

from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import Attempts
from modyard_chassis.columns import now
from modyard_chassis.database import Transaction
from modyard_chassis.problems import Throttled
from modyard_chassis.runtime import Runtime

_SIGN_IN_WINDOW = timedelta(minutes=15)
_RESET_WINDOW = timedelta(hours=1)
_SIGN_UP_WINDOW = timedelta(hours=1)


@dataclass(frozen=True)
class _Allowance:
    key: str
    limit: int
    window: timedelta
    what: str

    async def spend(self, transaction: Transaction) -> None:
        """A refusal rolls the transaction back, so trying while shut out costs nothing more."""
        insert = transaction.upsert(Attempts).values(key=self.key, used=1, resets_at=now() + self.window)
        over = Attempts.resets_at <= now()
        counted = insert.on_conflict_do_update(
            index_elements=["key"],
            set_={
                "used": case((over, 1), else_=Attempts.used + 1),
                "resets_at": case((over, insert.excluded.resets_at), else_=Attempts.resets_at),
            },
        )
        used, resets_at = (await transaction.execute(counted.returning(Attempts.used, Attempts.resets_at))).one()
        if used > self.limit:
            raise self.refusal(resets_at)

    def refusal(self, resets_at: datetime) -> Throttled:
        seconds = max(1, ceil((resets_at - now()).total_seconds()))
        wait = "a minute" if seconds <= 60 else f"{ceil(seconds / 60)} minutes"
        detail = f"There have been too many {self.what} from your address. Try again in {wait}."
        return Throttled("too_many_attempts", detail, retry_after=seconds)


class Guess:
    """One try at a password. It counts as a failure until it is forgiven."""

    def __init__(self, runtime: Runtime, username: str, address: str) -> None:
        settings, network = runtime.get(AccountSettings), _network_of(address)
        self._db = runtime.db
        self._limited = settings.rate_limits
        self._at_account, self._at_any = (
            _Allowance(_key(runtime, subject), limit, _SIGN_IN_WINDOW, "failed sign-ins")
            for subject, limit in (
                (f"sign-in {network} {username.lower()}", settings.sign_in_failures_per_account),
                (f"sign-in {network}", settings.sign_in_failures_per_address),
            )
        )

    async def refuse_if_spent(self) -> None:
        if not self._limited:
            return
        async with self._db.connect() as connection:
            for allowance in (self._at_account, self._at_any):
                spent = select(Attempts.resets_at).where(
                    Attempts.key == allowance.key, Attempts.used >= allowance.limit, Attempts.resets_at > now()
                )
                if resets_at := await connection.scalar(spent):
                    raise allowance.refusal(resets_at)

    async def count(self) -> None:
        if self._limited:
            async with self._db.write() as transaction:
                await self._at_account.spend(transaction)
                await self._at_any.spend(transaction)

    async def forgive(self) -> None:
        """The address gets this one try back and no more, or a guesser could start afresh with their own account."""
        if self._limited:
            async with self._db.write() as transaction:
                await transaction.execute(delete(Attempts).where(Attempts.key == self._at_account.key))
                await transaction.execute(
                    update(Attempts).where(Attempts.key == self._at_any.key).values(used=Attempts.used - 1)
                )


async def count_sign_up(runtime: Runtime, address: str) -> None:
    settings = runtime.get(AccountSettings)
    if settings.rate_limits:
        key = _key(runtime, f"sign-up {_network_of(address)}")
        async with runtime.db.write() as transaction:
            await _Allowance(key, settings.sign_ups_per_address, _SIGN_UP_WINDOW, "sign-ups").spend(transaction)


async def count_reset_request(runtime: Runtime, address: str) -> None:
    settings = runtime.get(AccountSettings)
    if settings.rate_limits:
        key, limit = _key(runtime, f"reset {_network_of(address)}"), settings.reset_requests_per_address
        async with runtime.db.write() as transaction:
            await _Allowance(key, limit, _RESET_WINDOW, "requests for a reset link").spend(transaction)


async def prune_attempts(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(Attempts).where(Attempts.resets_at <= now()))


def _key(runtime: Runtime, subject: str) -> str:
    """Keyed, so that the table holds no address, nor a password that was typed into the wrong field."""
    return hmac.new(runtime.key_for("attempts"), subject.encode(), "sha256").hexdigest()


def _network_of(address: str) -> str:
    """One IPv6 subscriber has a whole /64 to choose addresses from."""
    try:
        parsed = ip_address(address)
    except ValueError:
        return address
    if isinstance(parsed, IPv6Address):
        return str(parsed.ipv4_mapped or ip_network((parsed.packed, 64), strict=False))
    return str(parsed)
