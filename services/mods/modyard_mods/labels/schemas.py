from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Pagination

LabelName = Annotated[Line, Field(min_length=1, max_length=64)]


def _validate_usable_in_path(name: str) -> str:
    if not {".", "..", ""}.isdisjoint(name.split("/")):
        raise ValueError("A name must have more than dots before and after each slash")
    return name


NewLabelName = Annotated[LabelName, AfterValidator(_validate_usable_in_path)]
Description = Annotated[Line, Field(max_length=500)]
Group = Annotated[Line, Field(max_length=64, description="For example `game` or `kind`. Empty means no group.")]


class GameVersionView(BaseModel, from_attributes=True):
    name: str
    mods: int = Field(description="How many public mods have it.")


class TagView(GameVersionView):
    description: str
    group: str | None


class GameVersionName(BaseModel, extra="forbid"):
    name: NewLabelName


class NewTag(BaseModel, extra="forbid"):
    name: NewLabelName
    description: Description = ""
    group: Group | None = None


class TagChange(BaseModel, extra="forbid"):
    name: NewLabelName | None = None
    description: Description | None = None
    group: Group | None = None


class LabelPagination(Pagination):
    per_page: Annotated[int, Field(ge=1, le=1000)] = 1000
