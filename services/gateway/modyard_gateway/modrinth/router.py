"""A router whose GET routes also answer HEAD. Only the GET appears in the OpenAPI document."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter


class ModrinthRouter(APIRouter):
    def read(self, path: str, operation_id: str | None = None) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
        """Register a GET and a HEAD route. Give `operation_id` when one function serves more than one path."""

        def register(endpoint: Callable[..., Any]) -> Callable[..., Any]:
            self.head(path, name=operation_id, include_in_schema=False)(endpoint)
            return self.get(path, name=operation_id)(endpoint)

        return register
