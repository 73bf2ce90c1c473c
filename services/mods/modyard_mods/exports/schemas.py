from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.web.pagination import Page, Pagination
from modyard_formats.versions import Channel
from modyard_mods.catalogue.schemas import ModCard, Replacement, Requirements


class ExportQuery(Pagination):
    per_page: Annotated[int, Field(ge=1, le=200)] = 200
    placements: bool = Field(False, description="Also say where each archive's contents are installed.")


class Placement(BaseModel):
    source: str = Field(description="A file or folder in the archive.")
    folder: str = Field(description="The folder in the game that it is copied into, under its own name.")


class ExportedFile(BaseModel):
    id: UUID
    filename: str
    extension: str
    url: str
    size: int
    sha256: str
    placements: list[Placement] | None = None


class ExportedRelease(Requirements):
    version: str
    content_version: str
    earlier_versions: list[str]
    number: int
    channel: Channel
    game_versions: list[str]
    game_version_ranges: list[str]
    loaders: list[str]
    released_at: datetime
    files: list[ExportedFile]


class ExportedMod(ModCard):
    license: str
    website: str
    source_url: str
    issues_url: str
    replacement: Replacement | None
    releases: list[ExportedRelease] = Field(description="Its free releases, newest first.")


class ProviderLookup(BaseModel, extra="forbid"):
    game: Reference
    names: list[Reference] = Field(max_length=500, description="Element ids, slugs, native ids or provided names.")


class ExportPage(Page[ExportedMod]):
    stamp: str = Field(description="It changes whenever one of the game's public mods is edited, added or withdrawn.")
