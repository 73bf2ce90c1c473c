"""The embedded profile's replacement for nginx. It passes each request to the service named in the route table."""

from collections.abc import Mapping

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from modyard_gateway.proxy.route_table import NOT_FOUND_PAGE, find_route, is_private


class EmbeddedProxy:
    def __init__(self, apps: Mapping[str, ASGIApp]) -> None:
        self._apps = apps

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = find_route(scope["path"])
        if is_private(scope["path"]):
            await self._send_not_found_page(scope, receive, send)
        elif not route.page_for_404:
            await self._apps[route.service](scope, receive, send)
        elif not await _forward_unless_404(self._apps[route.service], dict(scope), receive, send):
            await self._send_not_found_page(scope, receive, send)

    async def _send_not_found_page(self, scope: Scope, receive: Receive, send: Send) -> None:
        page_scope = {**scope, "path": NOT_FOUND_PAGE, "raw_path": NOT_FOUND_PAGE.encode(), "query_string": b""}
        await self._apps["gateway"](page_scope, receive, send)


async def _forward_unless_404(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> bool:
    """Forward the app's response unless it is a 404. Return whether it was forwarded."""
    is_found = True

    async def send_if_found(message: Message) -> None:
        nonlocal is_found
        if message["type"] == "http.response.start":
            is_found = message["status"] != 404
        if is_found:
            await send(message)

    await app(scope, receive, send_if_found)
    return is_found
