from typing import Annotated, Literal
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Page
from modyard_contracts.elements import Element
from modyard_contracts.requirements import MAX_IN_LIST, MAX_LENGTH
from modyard_formats.versions import Channel
from modyard_mods.catalogue.schemas import Replacement, Requirements
from modyard_mods.dependencies.matching import Candidate
from modyard_mods.editing.schemas import StrictModel
from modyard_mods.labels.schemas import GameSlug


class DefinedFile(BaseModel):
    id: UUID
    name: str
    filename: str
    extension: str
    url: str
    size: int
    sha256: str


class DefinedRelease(Requirements):
    id: UUID = Field(description="The id that a purchase refers to. It stays when the price changes.")
    version: str
    content_version: str
    earlier_versions: list[str]
    replaceable: bool
    price: int
    is_bought: bool | None = Field(None, description="Left out when signed out or while the store is down.")
    channel: Channel
    native_id: str | None
    kind: str
    loaders: list[str]
    game_versions: list[str]
    game_version_ranges: list[str]
    files: list[DefinedFile]


class Definition(BaseModel):
    id: str = Field(description="The element id.")
    slug: str
    game: str
    native_id: str | None
    title: str
    summary: str
    default_version: str | None
    deprecated: bool
    deprecation_note: str
    replacement: Replacement | None = Field(description="The mod to use instead, if that is public.")
    releases: list[DefinedRelease] = Field(description="Newest first.")


class ClosureGap(BaseModel):
    code: Literal["not_on_portal", "no_such_version", "versions_clash", "conflict", "too_many"]
    detail: str = Field(description="An explanation to show to the user.")


class DefinitionsRequest(StrictModel):
    elements: list[Annotated[Line, Field(min_length=1, max_length=500)]] = Field(
        max_length=500,
        description="Element ids, slugs, native ids or provided names, in any case. An `@version` is ignored.",
    )
    game: GameSlug | None = Field(None, description="The game whose names these are. Without it, the default game.")


class Definitions(Page[Definition]):
    providers: dict[str, list[str]] = Field(description="The ids of the mods that claim a name, the established first.")
    supplied: list[str] = Field(description="Requested names that the game itself supplies.")
    unknown: list[str] = Field(description="Requested names that no public mod has or provides.")


class DependencyCheck(StrictModel):
    requirements: list[Annotated[Line, Field(max_length=MAX_LENGTH)]] = Field(
        max_length=3 * MAX_IN_LIST, description="Entries as typed. A title in place of a name is looked up too."
    )


class Suggestion(BaseModel):
    name: str = Field(description="What to write instead.")
    slug: str | None = Field(description="Null for a name that the game supplies.")
    title: str


class UnknownDependency(BaseModel):
    requirement: str
    name: str
    suggestions: list[Suggestion]


class ClosureItem(BaseModel):
    element: str = Field(description="`id@version`, as bundles, quotes and purchases take it.")
    slug: str
    title: str
    version: str
    size: int
    price: int
    included: bool = Field(description="Whether `url` includes it: it is free, the caller's own, or bought.")

    @classmethod
    def from_candidate(cls, candidate: Candidate, *, free_for_viewer: bool) -> "ClosureItem":
        mod, release = candidate
        return cls(
            element=str(Element(mod["id"], release["version"])),
            slug=mod["slug"],
            title=mod["title"],
            version=release["version"],
            size=sum(file["size"] for file in release["files"]),
            price=release["price"],
            included=free_for_viewer or not release["price"] or release.get("is_bought", False),
        )


class Closure(Page[ClosureItem]):
    gaps: list[ClosureGap] = Field(description="Why these releases may be incomplete, or may not work together.")
    url: str | None = Field(description="The URL of a bundle of the included releases.")
    game_url: str | None = Field(description="The same releases as one zip that unpacks into the game's folder.")
