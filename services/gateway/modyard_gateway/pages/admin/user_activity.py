"""What the other services know about a user, for the admins' page about them."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from modyard_chassis.problems import Problem
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.urls import quote_segment

_PREVIEW_SIZE = 5
_TIMEOUT = 3
"""Short, because a service that hangs must not keep an admin from suspending somebody."""


@dataclass(frozen=True)
class ActivityList:
    title: str
    row_macro: str
    """The name of a macro in `user_activity.html`."""
    path: str
    query: Mapping[str, str] = field(default_factory=dict)
    """In the path and in these values, `{}` stands for the username."""

    def build_request(self, username: str) -> tuple[str, dict[str, object]]:
        query: dict[str, object] = {name: value.format(username) for name, value in self.query.items()}
        return self.path.format(quote_segment(username)), query


_ABOUT = {"about": "true"}

LISTS = {
    "mods": ActivityList("Mods", "mod", "/api/v1/admin/mods", {"author": "{}"}),
    "posts": ActivityList("Comments and reviews", "post", "/api/v1/users/{}/posts"),
    "votes": ActivityList("Votes", "vote", "/api/v1/users/{}/votes"),
    "shared-files": ActivityList("Shared files", "shared_file", "/api/v1/shared-files", {"user": "{}", "state": "all"}),
    "reported-mods": ActivityList("Reports about their mods", "report", "/api/v1/users/{}/reports", _ABOUT),
    "reported-posts": ActivityList("Reports about their posts", "report", "/api/v1/users/{}/post-reports", _ABOUT),
    "reported-files": ActivityList("Reports about their files", "report", "/api/v1/users/{}/file-reports", _ABOUT),
    "reports": ActivityList("Their reports about mods", "report", "/api/v1/users/{}/reports"),
    "post-reports": ActivityList("Their reports about posts", "report", "/api/v1/users/{}/post-reports"),
    "file-reports": ActivityList("Their reports about files", "report", "/api/v1/users/{}/file-reports"),
}


async def fetch_activity(ctx: PageContext, username: str) -> dict[str, Any]:
    """Return the start of each of the `LISTS`, and the `review-level`. Each is None if its service did not answer."""

    async def fetch(path: str, query: dict[str, object]) -> Any:
        try:
            return await ctx.get(path, query, timeout=_TIMEOUT)
        except Problem:
            return None

    requests = [activity_list.build_request(username) for activity_list in LISTS.values()]
    answers = await asyncio.gather(
        *(fetch(path, {**query, "per_page": _PREVIEW_SIZE}) for path, query in requests),
        fetch(f"/api/v1/users/{quote_segment(username)}/review-level", {}),
    )
    return dict(zip([*LISTS, "review-level"], answers, strict=True))
