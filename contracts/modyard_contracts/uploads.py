"""Uploads: the news that one has arrived, and the calls by which other services take one over or bring one."""

from enum import StrEnum
from typing import Literal
from uuid import UUID

from modyard_contracts.accounts import Identity
from modyard_contracts.base import Call, Contract, Event


class Purpose(StrEnum):
    RESOURCE = "resource"
    IMAGE = "image"
    BACKGROUND = "background"
    FOLDER = "folder"
    """Any file, for a team folder. It belongs to no mod, and is kept bit for bit."""


class Origin(StrEnum):
    """How an upload's bytes came."""

    TUS = "tus"
    FTPS = "ftps"
    FOLDER = "folder"


class UploadReceived(Event):
    """An upload has arrived whole, is within the limit for its real type, and the scanner has nothing against it."""

    type = "modyard.upload.received"

    upload_id: UUID
    purpose: Purpose
    size: int
    blob: str
    prepared_blob: str | None
    """For an image: where media is to put the PNG. Both blobs go when the slot does."""


class UploadConstraint(Contract):
    media_type: str
    """Exact, or `image/*`, or `*/*`."""
    max_size: int


class UploadTypeState(Contract):
    id: int
    revision: int
    name: str
    description: str
    active: bool
    constraints: tuple[UploadConstraint, ...]


class UploadTypeRegistered(Event):
    """The registry has a new type."""

    type = "modyard.upload-type.registered"

    upload_type: UploadTypeState


class UploadTypeUpdated(Event):
    """A type was edited, activated or deactivated."""

    type = "modyard.upload-type.updated"

    upload_type: UploadTypeState


class UploadConstraintsUpdated(Event):
    """A type's constraint for `media_type` was added, changed or removed."""

    type = "modyard.upload-type.constraints-updated"

    upload_type: UploadTypeState
    media_type: str


REGISTRY_EVENTS = (UploadTypeRegistered, UploadTypeUpdated, UploadConstraintsUpdated)

Scan = Literal["clean", "not-scanned"]
"""A file in which the scanner found something is refused, and never gets this far."""


class ZipEntry(Contract):
    """A file in a zip. Folders are not listed."""

    name: str
    """Legible, with `/` between folders."""
    size: int
    sha256: str
    executable: bool
    """A program or a script, by its name or its first bytes."""


class Meta(Contract):
    """What a zip's meta.yml says. A list is in the notation of `requirements`, and None if it is not there."""

    version: str | None = None
    dependencies: tuple[str, ...] | None = None
    optional: tuple[str, ...] | None = None
    conflicts: tuple[str, ...] | None = None
    provides: tuple[str, ...] | None = None


class Claim(Contract):
    """Claiming takes nothing away and can be repeated, so a diff that is refused later loses no upload."""

    uploads: tuple[UUID, ...]
    user_id: UUID
    mod_id: UUID | None
    """None claims the user's uploads for folders, and no others."""


class ReadyUpload(Contract):
    """Passed its checks. `blob` stays for at least an hour after the claim; for an image it is the PNG."""

    state: Literal["ready"] = "ready"
    id: UUID
    purpose: Purpose
    filename: str
    """As the client sent it."""
    blob: str
    size: int
    sha256: str
    sha1: str | None = None
    """Like `sha512`, only for a mod's zip."""
    sha512: str | None = None
    media_type: str = "application/octet-stream"
    """Of `blob`: by its first bytes, else by `filename`."""
    width: int | None = None
    height: int | None = None
    listing: str | None = None
    """For a zip: a blob with a ZipEntry on each line, sorted by name. It stays as long as `blob`."""
    entries: int = 0
    executables: int = 0
    scan: Scan = "not-scanned"
    meta: Meta = Meta()


class UnreadyUpload(Contract):
    """Another user's upload, or one made for another mod or for folders, is `unknown`."""

    state: Literal["unknown", "incomplete", "checking", "refused"]
    id: UUID
    reason: str
    """A sentence for the author: the cause, and what to do."""


class Claimed(Contract):
    uploads: tuple[ReadyUpload | UnreadyUpload, ...]
    """In the order of the claim."""


CLAIM_UPLOADS = Call("uploads", "claim", Claim, Claimed)


class Offer(Contract):
    """A zip for a mod's editor. `blob` is copied, and the caller may delete it once it has the answer."""

    user: Identity
    mod: str
    """Its id or slug."""
    filename: str
    blob: str
    size: int
    origin: Origin = Origin.FOLDER


class Offered(Contract):
    """The upload is being checked, and waits in the mod's editor."""

    upload_id: UUID
    mod_id: UUID


OFFER_UPLOAD = Call("uploads", "offer", Offer, Offered, may_refuse=True)
"""Refused as the opening of a slot is: for scope, ownership, size, type and quota."""
