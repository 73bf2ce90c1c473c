from collections.abc import Iterable
from datetime import datetime
from hashlib import sha256
from typing import Annotated, Any
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import Row

from modyard_chassis.database.columns import now
from modyard_chassis.text.fields import Name
from modyard_chassis.web.pagination import Filters
from modyard_contracts.addresses import file_url
from modyard_contracts.uploads import Scan
from modyard_formats.file_types import is_opaque
from modyard_mods.catalogue.schemas import ModReference, WithheldFile
from modyard_mods.review.tables import HoldCause, ReviewLevel
from modyard_mods.tables import ReviewState


class Submission(BaseModel):
    id: UUID = Field(description="Also the id of the file.")
    mod: ModReference
    name: str
    filename: str
    extension: str
    opaque: bool = Field(description="The portal cannot look inside this type of file, so it was only scanned.")
    original_name: str
    version: str
    description: str
    size: int
    sha256: str
    url: str = Field(description="A reviewer's download, which is not counted.")
    state: ReviewState
    refusal: str | None
    submitted_at: datetime | None
    place: int | None = Field(description="The position of its release in the queue, starting at 1.")
    claimed_by: str | None = Field(description="A username, for as long as the claim lasts.")
    claimed_until: datetime | None
    entries: int
    executables: int
    scan: Scan
    held: HoldCause | None = Field(description="Set if the same bytes were refused or taken down, in any mod.")
    held_reason: str | None

    @classmethod
    def from_row(cls, row: Row[*tuple[Any, ...]]) -> "Submission":
        expired_claim = (
            {} if row.claimed_until and row.claimed_until > now() else {"claimed_by": None, "claimed_until": None}
        )
        url = file_url(row.mod_slug, row.name, row.version, row.sha256, replaceable=True, extension=row.extension)
        return cls.model_validate(
            {
                **row._mapping,
                "mod": ModReference.from_row(row),
                "state": row.review,
                "url": url,
                "opaque": is_opaque(row.extension),
            }
            | expired_claim
        )


_MAX_NAMES_SHOWN = 500


class EntryNames(BaseModel):
    items: list[str] = Field(description=f"The first {_MAX_NAMES_SHOWN}.")
    total: int

    @classmethod
    def from_names(cls, names: Iterable[str]) -> "EntryNames":
        ordered = sorted(names)
        return cls(items=ordered[:_MAX_NAMES_SHOWN], total=len(ordered))


class ZipChanges(BaseModel):
    since: UUID = Field(description="The baseline: the latest approved zip of the same name, or else of any name.")
    name: str
    filename: str
    version: str
    added: EntryNames
    removed: EntryNames
    changed: EntryNames


class QueueFilters(Filters):
    claimed: bool = Field(False, description="Include those that other reviewers have claimed.")


def build_fingerprint(file_ids: Iterable[UUID]) -> str:
    return sha256(b"".join(sorted(file_id.bytes for file_id in file_ids))).hexdigest()


class QueuedRelease(BaseModel):
    """The files of one release that are in the queue. They are decided together."""

    files: list[Submission] = Field(description="In the author's order.")
    fingerprint: str = Field(description="Send it with a decision, which then fails if these files have changed.")

    @classmethod
    def from_files(cls, files: list[Submission]) -> "QueuedRelease":
        return cls(files=files, fingerprint=build_fingerprint(file.id for file in files))


class OtherFile(WithheldFile):
    id: UUID


class ReviewCounts(BaseModel):
    releases: int = Field(description="The releases in the queue.")
    reports: int = Field(description="The open reports about mods.")


class SubmissionDetails(Submission):
    """The zip's full file list is at `/api/v1/mods/{mod}/files/{id}/entries`."""

    release: QueuedRelease
    other_files: list[OtherFile] = Field(description="The release's approved and refused files.")
    changelog_html: str
    flagged: EntryNames = Field(description="The entries that are programs or scripts.")
    changes: ZipChanges | None = Field(description="Null for a mod's first archive, and for an opaque file.")


class NewName(BaseModel, extra="forbid"):
    name: Annotated[Name, Field(min_length=1, max_length=255, description="It is cleaned like an upload's name.")]


class NewReviewLevel(BaseModel, extra="forbid"):
    level: ReviewLevel


class ReviewLevelView(BaseModel):
    level: ReviewLevel
    open_refusal: bool = Field(description="While this is true, all of the user's files need review.")
