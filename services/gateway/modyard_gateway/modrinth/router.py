"""Routes that answer HEAD too, of which the OpenAPI document tells the GET."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter


class ModrinthRouter(APIRouter):
    def read(self, path: str, operation_id: str | None = None) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
        """`operation_id` is for a function's second address."""

        def add(answer: Callable[..., Any]) -> Callable[..., Any]:
            self.head(path, name=operation_id, include_in_schema=False)(answer)
            return self.get(path, name=operation_id)(answer)

        return add
