"""A mod as the API describes it. `showing` fills these shapes."""

from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.web.paging import Page


class Author(BaseModel):
    id: UUID
    username: str


class FileView(BaseModel):
    id: UUID
    name: str = Field(description="Without `.zip`.")
    version: str = Field(description="`none` when the author gave none.")
    description: str
    url: str
    size: int
    sha256: str
    added_at: datetime
    downloads: int = 0


class ImageView(BaseModel):
    id: UUID
    name: str
    description: str
    width: int
    height: int
    sha256: str
    urls: dict[str, str] = Field({}, description="By size. With `.webp` for `.png` they give WebP.")
    whole_url: str = Field("", description="All of the picture, not cropped, within 2560×1440. Also as `.webp`.")


class BackgroundView(BaseModel):
    id: UUID
    url: str


class ReleaseView(BaseModel):
    version: str
    changelog: str
    changelog_html: str
    game_versions: list[str]
    released_at: datetime
    frozen: bool


class Contents(BaseModel):
    """Stored with the mod, but for the counts and the image sizes, which change without the mod."""

    files: list[FileView]
    images: list[ImageView]
    background: BackgroundView | None
    releases: list[ReleaseView] = Field(description="Newest first.")


class ModCard(BaseModel):
    id: UUID
    slug: str
    title: str
    summary: str
    published: bool
    author: Author
    tags: list[str]
    default_version: str | None
    cover: ImageView | None = Field(description="The first image of the gallery.")
    downloads: int
    unique_downloads: int
    rating_up: int
    rating_down: int
    created_at: datetime
    updated_at: datetime
    published_at: datetime | None


class ModView(Contents, ModCard):
    description: str = Field(description="Markdown, as the author typed it.")
    description_html: str
    revision: int = Field(description="Counts the edits. In quotes it is the ETag, for If-Match.")
    chosen_version: str | None = Field(description="The default release, where the author has picked one.")
    background_url: str


class ModPage(Page[ModCard]):
    corrected: bool = Field(description="Nothing matched `q` as it was typed, and these match a near spelling.")
