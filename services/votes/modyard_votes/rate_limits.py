"""The rate limits on posting. Each one counts a user's actions across all mods.

| counts                   | setting                       | window     |
|--------------------------|-------------------------------|------------|
| new comments and reviews | MODYARD_POSTS_PER_USER        | 10 minutes |
| edits                    | MODYARD_POST_EDITS_PER_USER   | 10 minutes |
| reports                  | MODYARD_POST_REPORTS_PER_USER | 1 hour     |

The defaults are in `settings.py`. The counts are in the database, so replicas share them.
"""

from datetime import timedelta
from typing import Literal

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import DbRateLimit
from modyard_contracts.accounts import Identity
from modyard_votes.settings import VotesSettings
from modyard_votes.young_accounts import YOUNG_POSTS, YOUNG_REPORTS


class UserRateLimit:
    def __init__(self, runtime: Runtime, user: Identity, action: Literal["posts", "edits", "reports"]) -> None:
        settings = runtime.get(VotesSettings)
        limit, window = {
            "posts": (settings.posts_per_user, timedelta(minutes=10)),
            "edits": (settings.post_edits_per_user, timedelta(minutes=10)),
            "reports": (settings.post_reports_per_user, timedelta(hours=1)),
        }[action]
        self._user, self._young_limit = user, {"posts": YOUNG_POSTS, "reports": YOUNG_REPORTS}.get(action)
        self._db, self._enabled = runtime.db, settings.rate_limits
        self._limit = DbRateLimit(
            f"{action} {user.id}", limit, window, f"{action} from your account", f"too_many_{action}"
        )

    async def check(self) -> None:
        """Refuse a user who is over the limit, without counting. Call this before any expensive work."""
        if self._enabled:
            async with self._db.connect() as connection:
                await self._limit.check(connection)

    async def hit(self, transaction: Transaction) -> None:
        if self._young_limit:
            await self._young_limit.hit(transaction, self._user)
        if self._enabled:
            await self._limit.hit(transaction)
