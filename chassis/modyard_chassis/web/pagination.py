"""How every list is asked for and answered."""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BaseModel, Field, model_validator
from sqlalchemy import Row, Select, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

Item = TypeVar("Item")


class Pagination(BaseModel):
    """A route takes it, or a model that extends it, as `Annotated[Paging, Query()]`."""

    page: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    per_page: Annotated[int, Field(ge=1, le=100)] = 24

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.per_page


class Filters(Pagination):
    """For a list that a form asks for, which sends its empty fields too."""

    @model_validator(mode="before")
    @classmethod
    def _drop_empty(cls, given: Any) -> Any:
        filled = {name: value for name, value in given.items() if value != ""}
        return {name: list(filter(None, v)) if isinstance(v, list) else v for name, v in filled.items()}


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int


async def paginate(
    connection: AsyncConnection, query: Select[Any], paging: Pagination
) -> tuple[Sequence[Row[Any]], int]:
    """One page of the query's rows, and how many it has in all."""
    total = await connection.scalar(select(func.count()).select_from(query.order_by(None).subquery()))
    return (await connection.execute(query.offset(paging.offset).limit(paging.per_page))).all(), total or 0
