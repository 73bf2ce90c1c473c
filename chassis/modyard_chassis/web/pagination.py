"""The query parameters and the response shape of paginated lists."""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BaseModel, Field, model_validator
from sqlalchemy import Row, Select, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

Item = TypeVar("Item")


class Pagination(BaseModel):
    """Use this model, or a subclass, in a route as `Annotated[Pagination, Query()]`."""

    page: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    per_page: Annotated[int, Field(ge=1, le=100)] = 24

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.per_page


class Filters(Pagination):
    """The base for list filters. It ignores empty values, because HTML forms send their empty fields too."""

    @model_validator(mode="before")
    @classmethod
    def _drop_empty(cls, values: Any) -> Any:
        filled = {name: value for name, value in values.items() if value != ""}
        return {name: list(filter(None, v)) if isinstance(v, list) else v for name, v in filled.items()}


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int


async def paginate(
    connection: AsyncConnection, query: Select[*tuple[Any, ...]], pagination: Pagination
) -> tuple[Sequence[Row[Any]], int]:
    """Return one page of the query's rows, and the total number of rows."""
    total = await connection.scalar(select(func.count()).select_from(query.order_by(None).subquery()))
    return (await connection.execute(query.offset(pagination.offset).limit(pagination.per_page))).all(), total or 0
