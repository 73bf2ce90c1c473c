"""What look-ups answer with."""

from datetime import datetime
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_mods.catalogue.views import ImageView, ModCard


class ReleaseName(BaseModel):
    id: UUID
    version: str
    game_versions: list[str]


class PublicMod(ModCard):
    description: str = Field(description="Markdown.")
    license: str
    website: str
    images: list[ImageView]
    game_versions: list[str] = Field(description="Of its free releases, highest first.")
    free_releases: list[ReleaseName] = Field(description="Newest first.")


class FreeFile(BaseModel):
    id: UUID
    name: str = Field(description="Without `.zip`.")
    url: str
    size: int
    sha1: str | None
    sha256: str
    sha512: str | None
    downloads: int


class Relation(BaseModel):
    """An entry of one of a release's lists, and what on this portal it means."""

    kind: Literal["dependencies", "optional", "conflicts"]
    requirement: str
    mod_id: UUID | None = Field(None, description="None if nothing here meets it.")
    release_id: UUID | None = Field(None, description="None if it takes no particular release.")


class Holder(BaseModel):
    id: UUID
    title: str
    author_id: UUID
    tags: list[str]


class FreeRelease(ReleaseName):
    mod: Holder
    is_default: bool
    changelog: str
    released_at: datetime
    files: list[FreeFile]
    relations: list[Relation]


class Matches(BaseModel):
    hashes: dict[str, UUID] = Field(description="The release for each hash that has one.")
    releases: list[FreeRelease]
