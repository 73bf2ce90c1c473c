"""The requests and responses of look-ups."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import AwareDatetime, BaseModel, BeforeValidator, Field, StringConstraints, field_validator

from modyard_chassis.database.batch_lookup import MAX_REFERENCES, Reference
from modyard_chassis.text.dates import read_calendar_date
from modyard_chassis.text.fields import Line
from modyard_formats.versions import Channel
from modyard_mods.catalogue.schemas import ImageView, ModCard


class ReleaseSummary(BaseModel):
    id: UUID
    version: str
    number: int
    channel: Channel
    game_versions: list[str]
    loaders: list[str]


class PublicMod(ModCard):
    description: str = Field(description="Markdown.")
    license: str
    website: str
    source_url: str
    issues_url: str
    images: list[ImageView]
    game_versions: list[str] = Field(description="The game versions of its free releases, highest first.")
    loaders: list[str] = Field(description="The loaders of its free releases.")
    free_releases: list[ReleaseSummary] = Field(description="Newest first.")


class FreeFile(BaseModel):
    id: UUID
    name: str = Field(description="Without `.zip`, but with any other extension.")
    filename: str
    extension: str
    media_type: str
    url: str
    size: int
    sha1: str | None
    sha256: str
    sha512: str | None
    downloads: int


class Relation(BaseModel):
    """An entry in one of a release's requirement lists, and the mod or release on this portal that it refers to."""

    kind: Literal["dependencies", "optional", "conflicts"]
    requirement: str
    mod_id: UUID | None = Field(None, description="Null if no mod on this portal matches.")
    release_id: UUID | None = Field(None, description="Null if it refers to no particular release.")


class ReleaseMod(BaseModel):
    id: UUID
    title: str
    game: str
    author_id: UUID
    tags: list[str]


class FreeRelease(ReleaseSummary):
    mod: ReleaseMod
    is_default: bool
    changelog: str
    released_at: datetime
    files: list[FreeFile]
    relations: list[Relation]


class HashMatches(BaseModel):
    hashes: dict[str, UUID] = Field(description="The release for each hash that has one.")
    releases: list[FreeRelease]


Algorithm = Literal["sha1", "sha256", "sha512"]


class HashLookup(BaseModel, extra="forbid"):
    algorithm: Algorithm = "sha256"
    hashes: list[Annotated[Reference, StringConstraints(to_lower=True)]] = Field(max_length=MAX_REFERENCES)


class UpdateLookup(HashLookup):
    game_versions: list[Reference] = Field(
        [], max_length=1000, description="A release must be for one of these, if any."
    )
    loaders: list[Reference] = Field(
        [], max_length=1000, description="A release that names loaders must name one of these, if any."
    )
    channels: list[Channel] = Field([], max_length=3, description="A release must be in one of these, if any.")


MAX_CONDITIONS = 200
Comparison = Literal["=", "!=", "<", "<=", ">", ">="]


class TextCondition(BaseModel, extra="forbid"):
    field: Literal["tag", "game", "game_version", "loader", "kind", "native_id", "author", "title", "license", "id"]
    operator: Literal["=", "!="] = "="
    value: Line = Field(max_length=500, description="Case is ignored, except in a short id.")


class CountCondition(BaseModel, extra="forbid"):
    field: Literal["downloads", "rating_up"]
    operator: Comparison = "="
    value: int = Field(gt=-(1 << 62), lt=1 << 62)


class DateCondition(BaseModel, extra="forbid"):
    field: Literal["published_at", "updated_at"]
    operator: Comparison = "="
    value: Annotated[AwareDatetime, BeforeValidator(read_calendar_date)] = Field(
        description="Between the years 2 and 9998."
    )

    @field_validator("value")
    @classmethod
    def _require_convertible_year(cls, moment: AwareDatetime) -> AwareDatetime:
        if not 1 < moment.year < 9999:
            raise ValueError("Give a date between the years 2 and 9998")
        return moment


Condition = Annotated[TextCondition | CountCondition | DateCondition, Field(discriminator="field")]


class SearchRequest(BaseModel, extra="forbid"):
    q: Line = Field("", max_length=2000, description="Looked for in names, summaries and descriptions.")
    filters: list[list[Condition]] = Field(
        [], max_length=MAX_CONDITIONS, description="A mod must meet at least one condition in each list."
    )
    sort: Literal["relevance", "downloads", "rating_up", "published_at", "updated_at"] = "relevance"
    offset: int = Field(0, ge=0, le=1_000_000)
    limit: int = Field(24, ge=0, le=500)

    @field_validator("filters")
    @classmethod
    def _limit_conditions(cls, filters: list[list[Condition]]) -> list[list[Condition]]:
        if sum(map(len, filters)) > MAX_CONDITIONS:
            raise ValueError(f"Use at most {MAX_CONDITIONS} conditions in all")
        return filters
