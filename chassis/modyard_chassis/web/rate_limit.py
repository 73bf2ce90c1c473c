"""The general rate limit on writes and dear reads. Each replica counts in its own memory, unlike `allowances`."""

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
_MAX_REMEMBERED = 50_000


class TokenBuckets:
    """A token bucket for each key, which holds a minute's worth and fills evenly."""

    def __init__(self, per_minute: int, what: str) -> None:
        self.per_minute, self.what = per_minute, what
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    def take(self, key: Hashable, now: float) -> float:
        """The seconds to wait, or 0 for a request that may pass. A refusal takes nothing."""
        left, then = self._buckets.pop(key, (self.per_minute, now))
        left = min(self.per_minute, left + (now - then) * self.per_minute / _MINUTE)
        self._buckets[key] = (left - 1 if left >= 1 else left, now)
        if len(self._buckets) > _MAX_REMEMBERED:
            self._buckets.popitem(last=False)
        return max(0, 1 - left) * _MINUTE / self.per_minute


class RateLimiter:
    def __init__(self, runtime: ServiceRuntime) -> None:
        service, settings = runtime.service, runtime.settings
        self._on = settings.rate_limits and service.rate_limited
        self._exempt = ("/internal/", *service.streamed_paths)  # a file may come in any number of chunks
        self._dear = re.compile(service.expensive_routes) if service.expensive_routes else None
        self._writes = TokenBuckets(settings.writes_per_minute, "changes")
        self._reads = TokenBuckets(settings.searches_per_minute, "searches and look-ups")

    async def admit(self, request: Request) -> None:
        ration = self._ration_for(request) if self._on else None
        if ration is None:
            return
        wait = ration.take(client_network(client_address(request)), monotonic())
        if not wait:
            return
        # Many people can share an address. Who is asking costs a call, so it is asked only now.
        try:
            user = await get_viewer_if_available(request)
        except NotSignedIn:
            user = None
        if user and not (wait := min(wait, ration.take(user.id, monotonic()))):
            return
        seconds = ceil(wait)
        detail = (
            f"There have been too many {ration.what} from you: the limit is {ration.per_minute:,} a minute. "
            f"Try again in {'a second' if seconds == 1 else f'{seconds} seconds'}."
        )
        raise Throttled("too_many_requests", detail, retry_after=seconds)

    def _ration_for(self, request: Request) -> TokenBuckets | None:
        path = request.scope["path"]
        if self._dear and self._dear.match(f"{request.method.replace('HEAD', 'GET')} {path}"):
            return self._reads
        if request.method in SAFE_METHODS or path.startswith(self._exempt):
            return None
        return self._writes
