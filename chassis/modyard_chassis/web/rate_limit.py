"""The general rate limit on writes and expensive reads. Each replica counts in its own memory.

The limits are `writes_per_minute` and `searches_per_minute` in `settings/base.py`. Single actions, such as signing in,
have tighter limits: see `db_rate_limit.py`.
"""

import re
from collections import OrderedDict
from collections.abc import Hashable
from math import ceil
from time import monotonic

from fastapi import Request

from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.problems import NotSignedIn, Throttled
from modyard_chassis.web.dependencies import client_address, get_viewer_if_available
from modyard_chassis.web.networks import client_network

SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})
_MINUTE = 60
_MAX_BUCKETS = 50_000


class TokenBuckets:
    """One token bucket per key. A bucket holds one minute's worth of tokens and refills evenly."""

    def __init__(self, per_minute: int, what: str) -> None:
        self.per_minute, self.what = per_minute, what
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    def take(self, key: Hashable, now: float) -> float:
        """Take a token and return 0. If the bucket is empty, take nothing and return the seconds to wait."""
        tokens, updated_at = self._buckets.pop(key, (self.per_minute, now))
        tokens = min(self.per_minute, tokens + (now - updated_at) * self.per_minute / _MINUTE)
        self._buckets[key] = (tokens - 1 if tokens >= 1 else tokens, now)
        if len(self._buckets) > _MAX_BUCKETS:
            self._buckets.popitem(last=False)
        return max(0, 1 - tokens) * _MINUTE / self.per_minute


class RateLimiter:
    def __init__(self, runtime: ServiceRuntime) -> None:
        service, settings = runtime.service, runtime.settings
        self._enabled = settings.rate_limits and service.rate_limited
        # An upload can consist of any number of chunks.
        self._exempt = ("/internal/", *service.streamed_paths)
        self._expensive = re.compile(service.expensive_routes) if service.expensive_routes else None
        self._writes = TokenBuckets(settings.writes_per_minute, "changes")
        self._reads = TokenBuckets(settings.searches_per_minute, "searches and look-ups")

    async def check(self, request: Request) -> None:
        buckets = self._buckets_for(request) if self._enabled else None
        if buckets is None:
            return
        wait = buckets.take(client_network(client_address(request)), monotonic())
        if not wait:
            return
        # Many people can share an address, so a signed-in user also has a bucket. Identifying the user costs a call to
        # the accounts service, so it is done only when the address's bucket is empty.
        try:
            user = await get_viewer_if_available(request)
        except NotSignedIn:
            user = None
        if user and not (wait := min(wait, buckets.take(user.id, monotonic()))):
            return
        seconds = ceil(wait)
        detail = (
            f"There have been too many {buckets.what} from you: the limit is {buckets.per_minute:,} a minute. "
            f"Try again in {'a second' if seconds == 1 else f'{seconds} seconds'}."
        )
        raise Throttled("too_many_requests", detail, retry_after=seconds)

    def _buckets_for(self, request: Request) -> TokenBuckets | None:
        path = request.scope["path"]
        if self._expensive and self._expensive.match(f"{request.method.replace('HEAD', 'GET')} {path}"):
            return self._reads
        if request.method in SAFE_METHODS or path.startswith(self._exempt):
            return None
        return self._writes
