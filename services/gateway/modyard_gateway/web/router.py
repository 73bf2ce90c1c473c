"""The router for pages, whose routes are left out of the OpenAPI document."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter


class PageRouter(APIRouter):
    def __init__(self) -> None:
        super().__init__(include_in_schema=False)

    def page(self, path: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
        """Like `get`, but the route also answers HEAD, which link checkers and monitors send."""
        return self.api_route(path, methods=["GET", "HEAD"])
