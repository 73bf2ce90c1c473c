"""What an author sends. A field that is left out stays as it is."""

from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text import Line, Paragraphs
from modyard_mods.labels.rules import LabelName

MAX_ZIPS = 5000
MAX_IMAGES = 200
MAX_ADDED = 500

Title = Annotated[Line, Field(min_length=1, max_length=200)]
Summary = Annotated[Line, Field(max_length=2000)]
Markdown = Annotated[Paragraphs, Field(max_length=100_000)]
Changelog = Annotated[Paragraphs, Field(max_length=50_000)]
Caption = Annotated[Line, Field(max_length=1000)]
Version = Annotated[Line, Field(max_length=100)]
Tags = Annotated[list[LabelName], Field(max_length=50)]
FileIds = Annotated[list[UUID], Field(max_length=MAX_ZIPS + MAX_IMAGES + 1)]


class Strict(BaseModel):
    # A misspelt field that was ignored would look like a save that worked.
    model_config = ConfigDict(extra="forbid")


class NewMod(Strict):
    title: Title
    summary: Summary | None = None
    description: Markdown | None = None
    tags: Tags | None = None


class Addition(Strict):
    upload: UUID = Field(description="A slot. Its purpose makes it a zip, a gallery image or the background.")
    version: Version | None = Field(None, description="For a zip. Empty or left out, it is `none`.")
    description: Caption | None = None


class FileChange(Strict):
    id: UUID
    version: Version | None = None
    description: Caption | None = None


class FilesDiff(Strict):
    add: Annotated[list[Addition], Field(max_length=MAX_ADDED)] = []
    update: Annotated[list[FileChange], Field(max_length=MAX_ZIPS + MAX_IMAGES)] = []
    remove: FileIds = []
    order: FileIds = Field([], description="Ids of files and images, or of uploads in `add`. The rest follow these.")


class ReleaseChange(Strict):
    changelog: Changelog | None = None
    game_versions: Annotated[list[LabelName], Field(max_length=1000)] | None = None


class Diff(Strict):
    title: Title | None = None
    summary: Summary | None = None
    description: Markdown | None = None
    tags: Tags | None = None
    published: bool | None = None
    default_version: Version | None = Field(None, description="Empty lets the portal choose.")
    files: FilesDiff = FilesDiff()
    releases: Annotated[dict[Version, ReleaseChange], Field(max_length=MAX_ADDED)] = {}
