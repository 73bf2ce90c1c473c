"""Mods as the API describes them, and the filters of a list. `serialization` produces JSON in these shapes."""

from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import Row

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Filters, Page
from modyard_formats.versions import Channel
from modyard_mods.tables import Mod, ModStatus, ReviewState


class Author(BaseModel):
    id: UUID
    username: str


MOD_REFERENCE_COLUMNS = tuple(
    Mod.__table__.c[name].label(f"mod_{name}") for name in ("slug", "title", "status", "owner_id", "owner_name")
)
MOD_REFERENCE_COLUMNS += (Mod.id.label("mod_key"),)


class ModReference(BaseModel):
    """The mod that an item in another list belongs to."""

    id: UUID
    slug: str
    title: str
    status: ModStatus
    author: Author

    @classmethod
    def from_row(cls, row: Row[Any]) -> "ModReference":
        """The row must have `MOD_REFERENCE_COLUMNS`."""
        author = Author(id=row.mod_owner_id, username=row.mod_owner_name)
        return cls(id=row.mod_key, slug=row.mod_slug, title=row.mod_title, status=row.mod_status, author=author)


class ModFileView(BaseModel):
    id: UUID
    name: str = Field(description="Without `.zip`, but with any other extension.")
    filename: str = Field(description="The name that it is downloaded under.")
    extension: str
    media_type: str
    opaque: bool = Field(description="It is not an archive that the portal can read, so it was only scanned.")
    earlier_names: list[str] = Field(description="Its names before a reviewer renamed it. Links with these still work.")
    version: str = Field(description="`none` when the author gave none.")
    description: str
    url: str
    size: int
    sha256: str
    price: int = Field(description="The price of its release, in credits.")
    entries: int = Field(description="How many files it holds.")
    added_at: datetime
    published_at: datetime | None = Field(description="When players could first get it.")
    frozen: bool = Field(description="It has been public, so it cannot be replaced or moved to another version.")
    review: ReviewState = Field(description="Only the author, admins and reviewers see a file that is not approved.")
    refusal: str | None = Field(description="The reviewer's reason.")
    place: int | None = Field(None, description="Its position in the review queue, starting at 1.")
    downloads: int = 0


class ImageView(BaseModel):
    id: UUID
    name: str
    description: str
    width: int
    height: int
    sha256: str
    urls: dict[str, str] = Field({}, description="URLs by size. Replace `.png` with `.webp` to get WebP.")
    whole_url: str = Field("", description="The uncropped picture, at most 2560×1440. It also exists as `.webp`.")


class BackgroundView(BaseModel):
    id: UUID
    url: str


class IconView(BaseModel):
    id: UUID
    urls: dict[str, str] = Field(description="Squares of `64x64`, `128x128` and `256x256`. They also exist as WebP.")


class Replacement(BaseModel):
    slug: str
    title: str


class Requirements(BaseModel):
    dependencies: list[str] = Field(description="Like `mod.lib`, `mod.lib@1.0`, `mod.lib@>=1,<2` or `mod.a | mod.b`.")
    optional: list[str]
    conflicts: list[str]
    provides: list[str]


class ReleaseView(Requirements):
    version: str
    changelog: str
    changelog_html: str
    number: int = Field(description="It grows with each of the mod's releases, and when a release is replaced.")
    channel: Channel
    native_id: str | None = Field(description="What the game calls the mod, from this release's manifest.")
    kind: str
    loaders: list[str]
    game_versions: list[str]
    game_version_ranges: list[str] = Field(description="The game versions that its manifests allow, as alternatives.")
    requirements: str
    released_at: datetime
    uploaded_at: datetime
    price: int = Field(description="In credits, for all its files. 0 is free.")
    content_version: str = Field(description="Its first version, before any change of price gave it a letter.")
    earlier_versions: list[str] = Field(description="These versions still refer to this release, at its current price.")
    frozen: bool


class ModContents(BaseModel):
    """This is stored with the mod, except for download counts and image URLs, which change independently of it."""

    files: list[ModFileView]
    images: list[ImageView]
    background: BackgroundView | None
    releases: list[ReleaseView] = Field(description="Newest first.")


class ModCard(BaseModel):
    id: UUID
    slug: str
    element_id: str = Field(description="The name by which it is required and installed.")
    game: str = Field(description="The game's slug.")
    game_name: str
    native_id: str | None = Field(description="What the game calls the mod, from the default release's manifest.")
    kind: str = Field(description="`mod`, `modpack`, `game` or `texture_pack`.")
    title: str = Field(description="Empty for a draft that waits for its first manifest.")
    summary: str
    published: bool = Field(description="Set by the author. Everyone can see the mod only when `status` is `public`.")
    status: ModStatus
    author: Author
    tags: list[str]
    default_version: str | None
    cover: ImageView | None = Field(description="The first image of the gallery.")
    icon: IconView | None
    deprecated: bool = Field(description="Its author advises against using it. It can still be downloaded.")
    game_versions: list[str] = Field(description="Those of all its public releases, newest first.")
    loaders: list[str] = Field(description="Those of all its public releases.")
    downloads: int
    unique_downloads: int
    popularity: int = Field(description="Counts each client once per day, however many of the mod's files it takes.")
    trending: int = Field(description="The part of `popularity` that is from the last seven days.")
    rating_up: int
    rating_down: int
    comments: int
    comments_enabled: bool
    reviews: int
    stars: float = Field(description="The reviews' average, from 0 to 5. It starts at 3.")
    stars_mean: float | None = Field(description="The plain mean of the reviews' stars. Null without reviews.")
    created_at: datetime
    updated_at: datetime
    published_at: datetime | None


class RelatedMod(BaseModel):
    element_id: str
    slug: str
    title: str


class NamedMod(RelatedMod):
    names: list[str] = Field(description="The names, in lower case, that lead to this mod.")


class ModView(ModContents, ModCard):
    description: str = Field(description="Markdown, as the author typed it.")
    description_html: str
    description_notes: list[str] = Field(description="What the description cannot show. Only its editors get any.")
    license: str
    credits: str
    website: str
    contact: str
    alternate_url: str = Field(description="Another place to get it.")
    source_url: str
    issues_url: str
    video_url: str
    deprecation_note: str
    replacement: Replacement | None = Field(description="The mod to use instead. Null while that mod is not public.")
    takedown_reason: str | None
    revision: int = Field(description="It goes up with each edit. In quotes, it is the ETag to send as If-Match.")
    chosen_version: str | None = Field(description="The default release, where the author has picked one.")
    background_url: str
    element_frozen: bool = Field(description="A release has been public, so `element_id` cannot change.")
    named_mods: list[NamedMod] = Field(description="The public mods in its default release's lists.")
    supplied_names: list[str] = Field(description="The names in those lists that the game supplies, in lower case.")
    established_providers: list[NamedMod] = Field(
        description="The mods that claimed its native id, or a name that it provides, first. Those names lead to them."
    )
    needed_by: Page[RelatedMod] = Field(description="The first few public mods that require it, by slug.")


class WithheldFile(BaseModel):
    name: str
    filename: str
    version: str
    review: ReviewState
    refusal: str | None
    place: int | None


class OwnModCard(ModCard):
    """A card in the list of the caller's own mods."""

    takedown_reason: str | None
    withheld: list[WithheldFile] = Field(description="Its files that are in review or were refused.")


class ModPage(Page[OwnModCard | ModCard]):
    corrected: bool = Field(description="Nothing matched `q` as it was typed, and these match a near spelling.")


Sort = Literal["relevance", "popular", "trending", "downloads", "rating", "new", "updated", "title"]
FilterValue = Annotated[Line, Field(max_length=200)]


class ModFilters(Filters):
    q: Line = Field("", max_length=2000, description="Words, or their beginnings. Each may have one typo.")
    within: Literal["name", "all"] = Field("name", alias="in", description="`all` adds the texts and the author.")
    tag: list[FilterValue] = Field([], max_length=50, description="Mods that have every one of these.")
    exclude: list[FilterValue] = Field([], max_length=50, description="Mods that have none of these tags.")
    game: FilterValue = Field("", description="A game's slug.")
    game_version: FilterValue = ""
    loader: FilterValue = ""
    author: FilterValue = Field("", description="A username.")
    sort: Sort = Field("relevance", description="Without `q`, relevance is popularity.")
    order: Literal["asc", "desc"] | None = Field(None, description="The default is `asc` for titles, otherwise `desc`.")
    mine: bool = Field(False, description="List the caller's own mods, including drafts.")


class PortalTotals(BaseModel):
    mods: int
    releases: int
    authors: int
    bytes_stored: int = Field(description="Of files and pictures.")
    downloads: int
