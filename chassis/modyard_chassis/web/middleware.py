"""The middleware around every request: CSRF check, rate limit, body limit, correlation id, metrics and logging."""

from time import perf_counter
from urllib.parse import urlsplit

from fastapi import Request, Response
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from modyard_chassis.observability import metrics
from modyard_chassis.observability.logs import CORRELATION_HEADER, log, log_context
from modyard_chassis.problems import Forbidden
from modyard_chassis.service import Service
from modyard_chassis.web.body_limits import limit_body
from modyard_chassis.web.dependencies import get_runtime
from modyard_chassis.web.errors import handle_error
from modyard_chassis.web.rate_limit import SAFE_METHODS, RateLimiter

_METHODS = SAFE_METHODS | {"POST", "PUT", "PATCH", "DELETE"}
_ANY_ORIGIN = (b"access-control-allow-origin", b"*"), (b"access-control-expose-headers", b"*")
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, HEAD, POST",
    # The wildcard does not include Authorization.
    "Access-Control-Allow-Headers": "*, Authorization",
    "Access-Control-Max-Age": "86400",
}


class RequestMiddleware:
    def __init__(self, app: ASGIApp, service: Service, rate_limiter: RateLimiter) -> None:
        self._app = app
        self._service = service
        self._rate_limiter = rate_limiter

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        _replace_nul(scope)
        request = Request(scope)
        is_open = f"{scope['path']}/".startswith(self._service.open_paths)
        status = 0
        started = perf_counter()

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                extra_headers = (
                    (CORRELATION_HEADER.encode(), correlation.encode()),
                    (b"x-content-type-options", b"nosniff"),
                )
                message["headers"] = [*message.get("headers", ()), *extra_headers, *(_ANY_ORIGIN if is_open else ())]
            await send(message)

        with log_context(self._service.name, request.headers.get(CORRELATION_HEADER)) as correlation:
            try:
                if request.method not in SAFE_METHODS and not is_open:
                    _check_csrf(request)
                await self._rate_limiter.check(request)
                if not scope["path"].startswith(self._service.streamed_paths):
                    receive = limit_body(request, receive)
                preflight = is_open and request.method == "OPTIONS"
                await (Response(None, 204, _PREFLIGHT) if preflight else self._app)(scope, receive, send_with_headers)
            except ClientDisconnect:
                status = status or 499
            except Exception as error:
                # The response has begun. Raising makes the server drop the connection, which tells the client.
                if status:
                    raise
                await (await handle_error(request, error))(scope, receive, send_with_headers)
            finally:
                self._record(scope, status, perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Record the route's pattern, because paths can contain secrets and would create unlimited label values.
        route = getattr(scope.get("route"), "path", "unmatched")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        metrics.requests.labels(self._service.name, method, route, status).inc()
        metrics.request_seconds.labels(self._service.name, route).observe(seconds)
        routine = method in SAFE_METHODS or route.startswith("/internal/")
        write = log.debug if routine else log.info
        write("request", method=method, route=route, status=status, ms=round(seconds * 1000, 1))


def _replace_nul(scope: Scope) -> None:
    """Replace NUL, which PostgreSQL rejects even in a comparison. No stored value has one, so no match is lost."""
    scope["path"] = scope["path"].replace("\x00", "\ufffd")
    scope["query_string"] = scope["query_string"].replace(b"%00", b"%EF%BF%BD")


def _check_csrf(request: Request) -> None:
    """Reject cross-site request forgery. Browsers set Sec-Fetch-Site and Origin, and a page cannot forge them."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    if site is not None:
        same_origin = site in ("same-origin", "none")
    elif origin is not None:
        same_origin = origin == get_runtime(request).settings.public_url or _origin_host(origin) == request.headers.get(
            "host"
        )
    else:
        # This is not a browser, so it cannot be tricked into sending a user's cookies.
        same_origin = True
    if not same_origin:
        raise Forbidden("cross_site_request", "This request came from another site. Make it from the portal's page.")


def _origin_host(origin: str) -> str | None:
    try:
        return urlsplit(origin).netloc or None
    except ValueError:
        return None
