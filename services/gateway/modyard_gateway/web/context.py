"""One request for a page: who is asking, the API on their behalf, and the answer."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from pydantic import ValidationError
from pydantic_core import to_json

from modyard_chassis.peers import Reply
from modyard_chassis.problems import Problem, ProblemDocument, Unavailable
from modyard_chassis.web.dependencies import client_address, get_credential, get_runtime
from modyard_contracts.accounts import SESSION_COOKIE, Identity
from modyard_gateway.proxy.route_table import find_route
from modyard_gateway.web.templates import Templates
from modyard_gateway.web.urls import build_url

THEME_COOKIE = "modyard_theme"
THEMES = ("light", "dark", "system")

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' blob: https:",  # descriptions show pictures that are kept elsewhere
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_PAGE_HEADERS = {"Content-Security-Policy": "; ".join(_POLICY), "Referrer-Policy": "same-origin", "Vary": "Cookie"}


class PageContext:
    """A page has no rights of its own: it sees and does what its visitor could through the public API."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.runtime = get_runtime(request)
        self.viewer: Identity | None = None
        self.accounts_down = False
        """The visitor has a credential that cannot be checked, and is served as anonymous meanwhile."""
        self._cookies: list[str] = []

    @property
    def url(self) -> str:
        """The path and query that were asked for."""
        scope = self.request.scope
        path, query = scope["raw_path"].decode(errors="replace"), scope["query_string"].decode(errors="replace")
        return f"{path}?{query}" if query else str(path)

    @property
    def theme(self) -> str:
        chosen = self.request.cookies.get(THEME_COOKIE, "")
        return chosen if chosen in THEMES else "system"

    async def get(self, path: str, query: Mapping[str, object] | None = None, *, timeout: float = 10) -> Any:
        """The JSON at a path of the API. A refusal is raised as a Problem; uncaught, it becomes an error page."""
        return await self.send("GET", build_url(path, query) if query else path, timeout=timeout)

    async def get_public(self, path: str, query: Mapping[str, object] | None = None) -> Any:
        """Like `get`, for what anyone may read. A service that cannot check the credential is asked without it."""
        anonymous = self.viewer is None  # a call that runs beside this one may drop the viewer meanwhile
        try:
            return await self.get(path, query)
        except Problem as problem:
            if problem.status not in (401, 503) or anonymous:
                raise
            self.viewer, self.accounts_down = None, problem.status == 503
            return await self.get(path, query)

    async def get_optional(self, path: str, query: Mapping[str, object] | None = None) -> Any:
        """Like `get`, for what a page can do without: None if it is refused or slow to come."""
        try:
            return await self.get(path, query, timeout=1)
        except Problem:
            return None

    async def send(
        self,
        method: str,
        target: str,
        body: object = None,
        *,
        headers: Mapping[str, str] | None = None,
        timeout: float = 30,
    ) -> Any:
        """`target` is already escaped: see `links.segment`. Cookies that the service sets go on to the visitor."""
        service = find_route(target.partition("?")[0]).service
        sent = {**self._on_behalf(), **(headers or {})}
        if body is not None:
            sent["content-type"] = "application/json"
        encoded = None if body is None else to_json(body)
        reply = await self.runtime.peers.request(service, method, target, headers=sent, body=encoded, timeout=timeout)
        if "set-cookie" in reply.headers:
            self._cookies += [value for name, value in reply.headers.items() if name.lower() == "set-cookie"]
        if reply.status >= 400:
            raise _problem_in(reply, service)
        return reply.json() if reply.body else None

    def render(self, template: str, /, *, status: int = 200, **context: object) -> Response:
        html = self.runtime.get(Templates).render(template, ctx=self, viewer=self.viewer, **context)
        caching = "no-store" if self.viewer or status != 200 else "private, no-cache"
        return self._with_cookies(HTMLResponse(html, status, {**_PAGE_HEADERS, "Cache-Control": caching}))

    def redirect(self, address: str) -> Response:
        """An address that the visitor supplied must pass through `links.local` first."""
        return self._with_cookies(Response(None, 303, {"Location": address, "Cache-Control": "no-store"}))

    def _on_behalf(self) -> dict[str, str]:
        headers = {"x-forwarded-for": client_address(self.request), "x-forwarded-proto": self.request.scope["scheme"]}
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


def _problem_in(reply: Reply, service: str) -> Problem:
    try:
        told = ProblemDocument.model_validate_json(reply.body)
    except ValidationError:  # not the service's own answer, but that of a proxy before it
        return Unavailable(f"{service} service")
    wait = {"Retry-After": reply.headers["retry-after"]} if "retry-after" in reply.headers else {}
    return Problem(told.code, told.detail, status=reply.status, errors=told.errors, headers=wait)
