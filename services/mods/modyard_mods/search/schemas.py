from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Line
from modyard_mods.catalogue.schemas import Author, FilterValue, IconView


class SuggestionRequest(BaseModel):
    q: Line = Field("", max_length=200, description="What has been typed so far. Without it, nothing is suggested.")
    game: FilterValue = Field("", description="A game's slug.")
    limit: int = Field(8, ge=1, le=20)


class Suggestion(BaseModel):
    slug: str
    title: str
    element_id: str
    native_id: str | None
    author: Author
    game: str = Field(description="The game's slug.")
    game_name: str
    icon: IconView | None
