"""The context of one page request: who the visitor is, API calls on their behalf, and the response."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from pydantic import ValidationError
from pydantic_core import to_json

from modyard_chassis.peers import Reply
from modyard_chassis.problems import NotFound, Problem, ProblemDocument, Unavailable
from modyard_chassis.text.videos import PLAYER_ORIGINS
from modyard_chassis.web.dependencies import client_address, get_credential, get_runtime
from modyard_contracts.accounts import SESSION_COOKIE, Identity
from modyard_gateway.proxy.route_table import find_route
from modyard_gateway.web.games import GameCache, Games
from modyard_gateway.web.portal import PortalCache
from modyard_gateway.web.review_counts import ReviewCountCache, ReviewCounts
from modyard_gateway.web.templates import Templates
from modyard_gateway.web.urls import build_url

THEME_COOKIE = "modyard_theme"
THEMES = ("light", "dark", "system")

_CONTENT_SECURITY_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' blob: https:",  # Mod descriptions may show images from other sites.
    "connect-src 'self'",
    f"frame-src {' '.join(PLAYER_ORIGINS)}",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_MAX_USER_AGENT = 500
_PAGE_HEADERS = {
    "Content-Security-Policy": "; ".join(_CONTENT_SECURITY_POLICY),
    "Referrer-Policy": "same-origin",
    "Vary": "Cookie",
}


class PageContext:
    """Calls the public API with the visitor's credential, so a page has no more rights than its visitor."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.runtime = get_runtime(request)
        self.viewer: Identity | None = None
        self.accounts_down = False
        """True when the visitor's credential cannot be checked just now. They are then treated as anonymous."""
        self.games = Games()
        """Empty until `load_games` has run."""
        self.offers_sign_up = False
        self.review_counts: ReviewCounts = {}
        """Empty unless the visitor is staff."""
        self._cookies: list[str] = []

    @property
    def url(self) -> str:
        """The path and query string of this request."""
        scope = self.request.scope
        path, query = scope["raw_path"].decode(errors="replace"), scope["query_string"].decode(errors="replace")
        return f"{path}?{query}" if query else str(path)

    @property
    def theme(self) -> str:
        theme = self.request.cookies.get(THEME_COOKIE, "")
        return theme if theme in THEMES else "system"

    @property
    def portal(self) -> dict[str, Any]:
        """The portal's name, look and links, as `GET /api/v1/portal` last gave them."""
        return self.runtime.get(PortalCache).values

    @property
    def new_session_headers(self) -> dict[str, str]:
        """The headers for calling the API as the visitor whom this very request has signed in."""
        return {"cookie": "; ".join(cookie.partition(";")[0] for cookie in self._cookies)}

    async def get(self, path: str, query: Mapping[str, object] | None = None, *, timeout: float = 10) -> Any:
        """Return the JSON at an API path. An error is raised as a Problem, which becomes an error page if uncaught."""
        return await self.send("GET", build_url(path, query) if query else path, timeout=timeout)

    async def get_public(self, path: str, query: Mapping[str, object] | None = None) -> Any:
        """Like `get`, for public data. If the service cannot check the credential, retry without it."""
        anonymous = self.viewer is None  # Read this first, because a concurrent call may reset the viewer.
        try:
            return await self.get(path, query)
        except Problem as problem:
            if problem.status not in (401, 503) or anonymous:
                raise
            self.viewer, self.accounts_down = None, problem.status == 503
            return await self.get(path, query)

    async def get_optional(self, path: str, query: Mapping[str, object] | None = None, *, timeout: float = 1) -> Any:
        """Like `get`, for data that the page can do without. Return None on an error or a time-out."""
        try:
            return await self.get(path, query, timeout=timeout)
        except Problem:
            return None

    async def load_games(self, *, fresh: bool = False) -> None:
        """The list is shared between visitors, so it is fetched without a credential."""

        async def fetch() -> Any:
            # One page has room for as many games as a portal can have.
            return (await PageContext(self.request).get("/api/v1/games", timeout=10 if fresh else 1))["items"]

        self.games = await self.runtime.get(GameCache).get(fetch, fresh=fresh)

    async def load_portal(self, *, fresh: bool = False) -> None:
        if (cache := self.runtime.get(PortalCache)).is_due or fresh:
            await cache.refresh(fresh=fresh)

    async def load_review_counts(self) -> None:
        if not (self.viewer and self.viewer.is_reviewer):
            return
        cache = self.runtime.get(ReviewCountCache)
        if self.request.method == "POST":  # The form may change the counts, so the next page fetches them anew.
            self.review_counts = cache.pop(self.viewer.id)
        else:
            self.review_counts = await cache.get(self.viewer.id, self.get_optional)

    async def get_game(self, slug: str, *, fresh: bool = False) -> Any:
        """Return a game from the cached list, or from a new list if it was added a moment ago."""
        if fresh or slug.lower() not in self.games.by_slug:
            await self.load_games(fresh=True)
        if slug.lower() not in self.games.by_slug:
            raise NotFound("game_not_found", "There is no such game.")
        return self.games.by_slug[slug.lower()]

    async def send(
        self,
        method: str,
        target: str,
        body: object = None,
        *,
        headers: Mapping[str, str] | None = None,
        timeout: float = 30,
    ) -> Any:
        """Send a request to the API and return its JSON. A `body` that is not bytes is sent as JSON.

        `target` must already be escaped (see `urls.quote_segment`). Cookies that the service sets are passed on to the
        visitor.
        """
        service = find_route(target.partition("?")[0]).service
        request_headers = {**self._build_visitor_headers(), **(headers or {})}
        if body is not None:
            request_headers.setdefault("content-type", "application/json")
        encoded = body if body is None or isinstance(body, bytes) else to_json(body)
        reply = await self.runtime.peers.request(
            service, method, target, headers=request_headers, body=encoded, timeout=timeout
        )
        if "set-cookie" in reply.headers:
            self._cookies += [value for name, value in reply.headers.items() if name.lower() == "set-cookie"]
        if reply.status >= 400:
            raise _parse_problem(reply, service)
        return reply.json() if reply.body else None

    def render(self, template: str, /, *, status: int = 200, **context: object) -> Response:
        html = self.runtime.get(Templates).render(template, ctx=self, viewer=self.viewer, **context)
        cache_control = "no-store" if self.viewer or status != 200 else "private, no-cache"
        return self._with_cookies(HTMLResponse(html, status, {**_PAGE_HEADERS, "Cache-Control": cache_control}))

    def redirect(self, url: str) -> Response:
        """Return a 303. A URL that the visitor supplied must pass through `urls.safe_local_url` first."""
        return self._with_cookies(Response(None, 303, {"Location": url, "Cache-Control": "no-store"}))

    def _build_visitor_headers(self) -> dict[str, str]:
        headers = {"x-forwarded-for": client_address(self.request), "x-forwarded-proto": self.request.scope["scheme"]}
        # The accounts service names the browser in the list of sessions.
        user_agent = self.request.headers.get("user-agent", "")[:_MAX_USER_AGENT]
        if user_agent and user_agent.isascii() and user_agent.isprintable():
            headers["user-agent"] = user_agent
        if self.viewer and (credential := get_credential(self.request)):
            if credential.kind == "token":
                headers["authorization"] = f"Bearer {credential.secret}"
            else:
                headers["cookie"] = f"{SESSION_COOKIE}={credential.secret}"
        return headers

    def _with_cookies(self, response: Response) -> Response:
        for cookie in self._cookies:
            response.headers.append("set-cookie", cookie)
        return response


def _parse_problem(reply: Reply, service: str) -> Problem:
    try:
        document = ProblemDocument.model_validate_json(reply.body)
    except ValidationError:  # The response came from a proxy in front of the service.
        return Unavailable(f"{service} service")
    retry_after = {"Retry-After": reply.headers["retry-after"]} if "retry-after" in reply.headers else {}
    return Problem(document.code, document.detail, status=reply.status, errors=document.errors, headers=retry_after)
