"""Rate limits, for each user across all mods."""

from datetime import timedelta
from typing import Literal

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit
from modyard_contracts.accounts import Identity
from modyard_votes.settings import VotesSettings


class Limit:
    def __init__(self, runtime: Runtime, user: Identity, act: Literal["posts", "edits", "reports"]) -> None:
        settings = runtime.get(VotesSettings)
        limit, minutes = {
            "posts": (settings.posts_per_user, 10),
            "edits": (settings.post_edits_per_user, 10),
            "reports": (settings.post_reports_per_user, 60),
        }[act]
        self._db, self._on = runtime.db, settings.rate_limits
        window = timedelta(minutes=minutes)
        self._allowance = DbRateLimit(f"{act} {user.id}", limit, window, f"{act} from your account", f"too_many_{act}")

    async def check(self) -> None:
        """Before work that should not be done for somebody who is shut out."""
        if self._on:
            async with self._db.connect() as connection:
                await self._allowance.check(connection)

    async def hit(self, transaction: Transaction) -> None:
        if self._on:
            await self._allowance.hit(transaction)
