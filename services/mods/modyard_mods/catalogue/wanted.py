"""What a list of mods is asked for with."""

from typing import Annotated, Literal

from pydantic import Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Filters

Sort = Literal["relevance", "popular", "downloads", "rating", "new", "updated", "title"]
Name = Annotated[Line, Field(max_length=200)]


class Wanted(Filters):
    q: Line = Field("", max_length=2000, description="Words, or their beginnings. One typo in each is forgiven.")
    within: Literal["name", "all"] = Field("name", alias="in", description="`all` adds summary and description.")
    tag: list[Name] = Field([], max_length=50, description="Mods that have every one of these.")
    exclude: list[Name] = Field([], max_length=50, description="Mods that have none of these tags.")
    game_version: Name = ""
    author: Name = Field("", description="A username.")
    sort: Sort = Field("relevance", description="Without `q`, relevance is popularity.")
    order: Literal["asc", "desc"] | None = Field(None, description="By default titles go up, and all else down.")
    mine: bool = Field(False, description="The caller's own mods, drafts among them.")
