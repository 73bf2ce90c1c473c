from typing import Annotated, Literal
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Page
from modyard_contracts.elements import Element
from modyard_mods.catalogue.schemas import Requirements
from modyard_mods.dependencies.matching import Candidate
from modyard_mods.editing.schemas import StrictModel


class DefinedFile(BaseModel):
    id: UUID
    name: str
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
    game_versions: list[str]
    files: list[DefinedFile]


class Definition(BaseModel):
    id: str = Field(description="The element id.")
    slug: str
    title: str
    summary: str
    default_version: str | None
    releases: list[DefinedRelease] = Field(description="Newest first.")


class ClosureGap(BaseModel):
    code: Literal["not_on_portal", "no_such_version", "versions_clash", "conflict", "too_many"]
    detail: str = Field(description="An explanation to show to the user.")


class DefinitionsRequest(StrictModel):
    elements: list[Annotated[Line, Field(min_length=1, max_length=500)]] = Field(
        max_length=500, description="Element ids, slugs or provided names, in any case. An `@version` is ignored."
    )


class Definitions(Page[Definition]):
    providers: dict[str, list[str]] = Field(description="The ids of the mods that provide a requested name.")
    unknown: list[str] = Field(description="Requested names that no public mod has or provides.")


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
