"""What an author sends to create or edit a mod. A field that is left out keeps its value."""

from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Annotated, Literal
from uuid import UUID

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
)
from pydantic_core import PydanticKnownError

from modyard_chassis.database.columns import now
from modyard_chassis.text.dates import WholeDay, read_typed_date
from modyard_chassis.text.fields import Line, Name, Paragraphs
from modyard_chassis.text.videos import SITE_NAMES, find_video
from modyard_chassis.text.web_addresses import WebAddress
from modyard_contracts import requirements
from modyard_formats.versions import Channel
from modyard_mods.catalogue.schemas import Requirements
from modyard_mods.dependencies.element_ids import validate_element_id
from modyard_mods.labels.schemas import GameSlug, LabelName

MAX_ZIPS = 5000
MAX_IMAGES = 200
MAX_ADDED = 500
MAX_TITLE = 200
MAX_GAME_VERSIONS = 1000
MAX_PRICE = 1_000_000


def _validate_video_address(address: str) -> str:
    if address and find_video(address) is None:
        raise ValueError(f"Give the address of one video on {SITE_NAMES}. Link to other sites in the description")
    return address


def _validate_release_date(moment: datetime) -> datetime:
    moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    # One day ahead is allowed, because it is already tomorrow in some time zones.
    if not datetime(1970, 1, 1, tzinfo=UTC) <= moment <= now() + timedelta(days=1):
        raise ValueError("Give a date between 1970 and today")
    return moment if isinstance(moment, WholeDay) else moment.astimezone(UTC)


def _validate_icon(value: object, handler: ValidatorFunctionWrapHandler) -> object:
    """Pydantic would give one error for each member of the union, under a path that no form has."""
    try:
        return handler(value)
    except ValidationError:
        raise ValueError("Give the id of an image's upload, or an empty text to remove the icon") from None


IconUpload = Annotated[UUID | Literal[""], WrapValidator(_validate_icon)]
Detail = Annotated[Line, Field(max_length=1000)]
VideoAddress = Annotated[WebAddress, AfterValidator(_validate_video_address)]
ReleaseDate = Annotated[datetime, BeforeValidator(read_typed_date), AfterValidator(_validate_release_date)]
Title = Annotated[Name, Field(min_length=1, max_length=MAX_TITLE)]
Summary = Annotated[Line, Field(max_length=2000)]
Markdown = Annotated[Paragraphs, Field(max_length=100_000)]
Changelog = Annotated[Paragraphs, Field(max_length=50_000)]
Caption = Annotated[Line, Field(max_length=1000)]
Version = Annotated[Line, Field(max_length=requirements.MAX_VERSION)]
NewVersion = Annotated[Name, Field(max_length=requirements.MAX_VERSION)]
Tags = Annotated[list[LabelName], Field(max_length=50)]
FileIds = Annotated[list[UUID], Field(max_length=MAX_ZIPS + MAX_IMAGES + 1)]
ElementId = Annotated[Line, Field(max_length=requirements.MAX_NAME), AfterValidator(validate_element_id)]
Requirement = Annotated[Line, AfterValidator(partial(requirements.check, "dependencies"))]
RequirementList = Annotated[list[Requirement], Field(max_length=requirements.MAX_IN_LIST)]
Provided = Annotated[Line, AfterValidator(partial(requirements.check, "provides"))]
ProvidedList = Annotated[list[Provided], Field(max_length=requirements.MAX_IN_LIST)]


class StrictModel(BaseModel):
    # Unknown fields are refused, because ignoring a misspelt one would look like a successful save.
    model_config = ConfigDict(extra="forbid")


class ModTexts(StrictModel):
    summary: Summary | None = None
    description: Markdown | None = None
    tags: Tags | None = None
    element_id: ElementId | None = Field(None, description="It can be changed until a release has been public.")
    license: Detail | None = Field(None, description="An SPDX identifier, or free text.")
    credits: Detail | None = Field(None, description="Who made it, as a line of text.")
    website: WebAddress | None = None
    contact: Detail | None = None
    alternate_url: WebAddress | None = Field(None, description="Another place to get it.")
    source_url: WebAddress | None = Field(None, description="Where its source code is.")
    issues_url: WebAddress | None = Field(None, description="Where to report a bug.")
    video_url: VideoAddress | None = Field(None, description=f"A video on {SITE_NAMES}.")
    deprecation_note: Detail | None = Field(None, description="Players see it while the mod is deprecated.")


class NewMod(ModTexts):
    game: GameSlug | None = Field(None, description="A game's slug. Without it, the default game.")
    title: Title | None = Field(
        None, validate_default=True, description="With `game` it can be left out. The first manifest then gives it."
    )

    @field_validator("title")
    @classmethod
    def _require_title_or_game(cls, title: str | None, info: ValidationInfo) -> str | None:
        if title is None and not info.data.get("game"):
            raise PydanticKnownError("missing")
        return title


class FileAddition(StrictModel):
    upload: UUID = Field(description="An upload's id. Its purpose makes it a zip, a gallery image or the background.")
    version: NewVersion | None = Field(None, description="For a file. The default is its manifest's, or `none`.")
    description: Caption | None = None


class FileChange(StrictModel):
    id: UUID
    version: NewVersion | None = None
    description: Caption | None = None


class FilesDiff(StrictModel):
    add: Annotated[list[FileAddition], Field(max_length=MAX_ADDED)] = []
    update: Annotated[list[FileChange], Field(max_length=MAX_ZIPS + MAX_IMAGES)] = []
    remove: FileIds = []
    restore: FileIds = Field([], description="The ids of archived zips.")
    order: FileIds = Field([], description="Ids of files and images, or of uploads in `add`. The rest follow these.")


class ReleaseChange(StrictModel):
    changelog: Changelog | None = None
    game_versions: Annotated[list[LabelName], Field(max_length=MAX_GAME_VERSIONS)] | None = None
    loaders: Annotated[list[LabelName], Field(max_length=50)] | None = None
    channel: Literal[Channel, ""] | None = Field(None, description="Empty lets the portal guess it from the version.")
    correction: Annotated[Line, Field(min_length=1, max_length=1000)] | None = Field(
        None, description="A reason, which is logged. It lets this diff change the lists of a public release."
    )
    requirements: Annotated[Paragraphs, Field(max_length=5000)] | None = None
    dependencies: RequirementList | None = Field(
        None, description="Like `mod.lib@>=1.0,<2`, `lib@^1.2` or `mod.a | mod.b`."
    )
    optional: RequirementList | None = None
    conflicts: RequirementList | None = None
    provides: ProvidedList | None = None
    released_at: ReleaseDate | None = Field(None, description="A date, or a date and time. The default zone is UTC.")
    price: Annotated[int, Field(ge=0, le=MAX_PRICE, strict=True)] | None = Field(
        None, description="In whole credits. Changing it adds the next letter to a public release's version."
    )
    archived: bool | None = Field(None, description="True removes all its files, and false restores them.")


class Diff(ModTexts):
    title: Title | None = None
    game: GameSlug | None = Field(None, description="Moves the mod to this game, and reads its manifests again.")
    published: bool | None = None
    icon: IconUpload | None = Field(None, description="The id of an image's upload. Empty removes the icon.")
    deprecated: bool | None = None
    replacement: Annotated[Line, Field(max_length=200)] | None = Field(
        None, description="The slug or UUID of a public mod to use instead. Empty for none."
    )
    default_version: Version | None = Field(None, description="Empty lets the portal choose.")
    files: FilesDiff = FilesDiff()
    releases: Annotated[dict[Version, ReleaseChange], Field(max_length=MAX_ADDED)] = {}


class PreviewRequest(StrictModel):
    files: FilesDiff


class ReleasePreview(Requirements):
    version: str
    channel: Channel
    game_versions: list[str]
    loaders: list[str]


class UploadPreview(BaseModel):
    upload: UUID
    version: str | None = Field(description="The version that it would get, which can be `none`. Null for an image.")
    suggested_version: str | None = Field(description="The version in the file's name. A diff never applies it.")


class ModPreview(BaseModel):
    """The fields that manifests fill in, as they would be after the diff."""

    title: str
    summary: str
    license: str
    website: str
    source_url: str
    issues_url: str
    releases: list[ReleasePreview]
    uploads: list[UploadPreview] = Field(description="One for each entry of `files.add`, in that order.")
    last_release: ReleasePreview | None = Field(description="The newest saved release, for a form to start from.")
    needs_review: bool = Field(description="Every file that the caller adds waits for a reviewer.")


class MarkdownSource(StrictModel):
    text: Markdown
    mod: Line | None = Field(
        None, max_length=200, description="A UUID or slug. Relative addresses lead to its gallery and its source."
    )


class MarkdownPreview(BaseModel):
    html: str
    notes: list[str] = Field(description="What cannot be shown as it was meant, in words for the author.")
