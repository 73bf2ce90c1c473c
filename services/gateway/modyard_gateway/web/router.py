"""Routes that answer people and not programs."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter


class PageRouter(APIRouter):
    def __init__(self) -> None:
        super().__init__(include_in_schema=False)

    def page(self, path: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
        """Like `get`, and answers HEAD too, which link checkers and monitors send."""
        return self.api_route(path, methods=["GET", "HEAD"])
