from typing import Annotated

from pydantic import Field

from modyard_chassis.web.pagination import Pagination


class EntryPagination(Pagination):
    per_page: Annotated[int, Field(ge=1, le=1000)] = 200
