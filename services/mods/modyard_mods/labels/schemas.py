from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from modyard_chassis.text.fields import Line, Name
from modyard_chassis.web.pagination import Filters

MAX_LABEL = 64
LabelName = Annotated[Line, Field(min_length=1, max_length=MAX_LABEL)]


def _validate_usable_in_path(name: str) -> str:
    if not {".", "..", ""}.isdisjoint(name.split("/")):
        raise ValueError("A name must have more than dots before and after each slash")
    return name


NewLabelName = Annotated[Name, Field(min_length=1, max_length=MAX_LABEL), AfterValidator(_validate_usable_in_path)]
GameSlug = Annotated[Line, Field(max_length=64), AfterValidator(str.lower)]
GameInPath = Annotated[str, AfterValidator(str.lower)]
Description = Annotated[Line, Field(max_length=500)]
Group = Annotated[Name, Field(max_length=64, description="For example `game` or `kind`. Empty means no group.")]


class GameVersionView(BaseModel, from_attributes=True):
    name: str
    game: str | None = Field(description="The slug of its game. Null for a tag that all games share.")
    mods: int = Field(description="How many public mods have it.")


class TagView(GameVersionView):
    description: str
    group: str | None


class GameVersionName(BaseModel, extra="forbid"):
    name: NewLabelName


class NewGameVersion(GameVersionName):
    game: GameSlug | None = Field(None, description="Without it, the default game.")


class NewTag(BaseModel, extra="forbid"):
    name: NewLabelName
    game: GameSlug | None = Field(None, description="Without it, all games share the tag.")
    description: Description = ""
    group: Group | None = None


class TagChange(BaseModel, extra="forbid"):
    name: NewLabelName | None = None
    game: GameSlug | None = Field(None, description="Gives it to this game. Null or empty gives it to all games.")
    description: Description | None = None
    group: Group | None = None


class LabelFilters(Filters):
    game: GameSlug = Field("", description="The labels that this game's mods can have, with counts of its mods.")
    per_page: Annotated[int, Field(ge=1, le=1000)] = 1000


_PastedText = Annotated[
    str, Field(max_length=100_000, description="Up to 1,000 names, separated by line breaks, commas or semicolons.")
]


class GameVersionList(BaseModel, extra="forbid"):
    text: _PastedText
    game: GameSlug | None = Field(None, description="Without it, the default game.")


class TagList(BaseModel, extra="forbid"):
    text: _PastedText
    game: GameSlug | None = Field(None, description="Without it, all games share the tags.")
    group: Group | None = None


class SkippedEntry(BaseModel):
    line: int
    text: str
    reason: str


class ListReport(BaseModel):
    """Every entry of a pasted list is in one of these."""

    added: list[str]
    duplicates: list[SkippedEntry]
    rejected: list[SkippedEntry]
