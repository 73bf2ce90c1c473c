"""The counts of waiting releases and reports. Every page's header shows them to staff, so they are cached."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from time import monotonic
from typing import Any
from uuid import UUID

_TTL = 5
_REPORT_LISTS = {"/review/comments": "/api/v1/reported-posts", "/review/files": "/api/v1/shared-files/reports"}
"""The API's list behind each page of reports that the mods service does not count."""

ReviewCounts = Mapping[str, int]
"""The number of items by the path of their page. A service that did not answer is left out."""
Fetch = Callable[[str, Mapping[str, object] | None], Awaitable[Any]]


class ReviewCountCache:
    """It has an entry for each user, because they may not all handle the same reports."""

    def __init__(self) -> None:
        self._entries: dict[UUID, tuple[float, ReviewCounts]] = {}

    async def get(self, user_id: UUID, fetch: Fetch) -> ReviewCounts:
        """`fetch` returns None on an error. That is cached too, so that a slow service does not delay every page."""
        expires_at, counts = self._entries.get(user_id, (0.0, {}))
        if monotonic() >= expires_at:
            counts = await _count(fetch)
            self._entries[user_id] = monotonic() + _TTL, counts
        return counts

    def pop(self, user_id: UUID) -> ReviewCounts:
        return self._entries.pop(user_id, (0.0, {}))[1]


async def _count(fetch: Fetch) -> ReviewCounts:
    mods, *lists = await asyncio.gather(
        fetch("/api/v1/review-counts", None), *(fetch(path, {"per_page": 1}) for path in _REPORT_LISTS.values())
    )
    counts = {"/review": mods["releases"], "/review/reports": mods["reports"]} if mods else {}
    return counts | {page: found["total"] for page, found in zip(_REPORT_LISTS, lists, strict=True) if found}
