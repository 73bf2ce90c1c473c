"""The uploads service's events, and the calls through which other services claim an upload or add one."""

from enum import StrEnum
from typing import Any, Literal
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
    """How an upload arrived."""

    TUS = "tus"
    FTPS = "ftps"
    FOLDER = "folder"


class UploadReceived(Event):
    """An upload is complete, is within the size limit for its real type, and has passed the virus scan."""

    type = "modyard.upload.received"

    upload_id: UUID
    purpose: Purpose
    size: int
    blob: str
    prepared_blob: str | None
    """For an image, the key at which media must store the PNG. Both blobs are deleted with the upload."""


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
"""There is no value for an infected file, because such an upload is refused."""


class ZipEntry(Contract):
    """A file in a zip. Folders are not listed."""

    name: str
    """The decoded name, with `/` between folders."""
    size: int
    sha256: str
    executable: bool
    """Whether its name or its first bytes show it to be a program or a script."""


class Meta(Contract):
    """What a zip's meta.yml says. A list is in the notation of `requirements`, and None if it is not there."""

    version: str | None = None
    dependencies: tuple[str, ...] | None = None
    optional: tuple[str, ...] | None = None
    conflicts: tuple[str, ...] | None = None
    provides: tuple[str, ...] | None = None


class Manifest(Contract):
    """What a game's manifest says, apart from the version and the requirements, which are in `Meta`."""

    format: str
    path: str
    """Where the manifest is in the archive."""
    kind: str = "mod"
    """`mod`, `modpack`, `game` or `texture_pack`."""
    native_id: str | None = None
    title: str | None = None
    summary: str | None = None
    license: str | None = None
    website: str | None = None
    game_version_ranges: tuple[str, ...] = ()
    """Alternatives, each an exact version or bounds such as `>=1.20,<1.21`. Empty if the manifest does not say."""
    loaders: tuple[str, ...] = ()
    readme: str | None = None
    """Like `icon`, a path in the archive."""
    icon: str | None = None
    warnings: tuple[str, ...] = ()
    """Sentences for the author, about what could not be used."""
    source_url: str | None = None
    issues_url: str | None = None


class Claim(Contract):
    """A request to use uploads. It removes nothing and can be repeated, so a refused diff loses no upload."""

    uploads: tuple[UUID, ...]
    user_id: UUID
    mod_id: UUID | None
    """The mod that the uploads were made for, or None for uploads to team folders."""


class ReadyUpload(Contract):
    """An upload that passed its checks. `blob` stays for at least an hour after the claim. An image's is the PNG."""

    state: Literal["ready"] = "ready"
    id: UUID
    purpose: Purpose
    filename: str
    """The file name as the client sent it."""
    blob: str
    size: int
    sha256: str
    sha1: str | None = None
    """Only a mod's files have this and `sha512`."""
    sha512: str | None = None
    media_type: str = "application/octet-stream"
    """The media type of `blob`, from its first bytes or else from `filename`."""
    width: int | None = None
    height: int | None = None
    listing: str | None = None
    """For an archive: a blob with a ZipEntry on each line, sorted by name. It stays as long as `blob`."""
    entries: int = 0
    executables: int = 0
    scan: Scan = "not-scanned"
    meta: Meta = Meta()
    manifest: Manifest | None = None
    extension: str = "zip"
    """For a mod's file. With the generic profile, a zip whose own extension is not listed counts as `zip`."""


class UnreadyUpload(Contract):
    """An upload that cannot be used. Someone else's, or one made for another mod or a folder, is `unknown`."""

    state: Literal["unknown", "incomplete", "checking", "refused"]
    id: UUID
    reason: str
    """A sentence for the author: the cause, and what to do."""


class Claimed(Contract):
    uploads: tuple[ReadyUpload | UnreadyUpload, ...]
    """In the order of the claim."""


CLAIM_UPLOADS = Call("uploads", "claim", Claim, Claimed)


class UploadOffer(Contract):
    """Adds a team folder's file to a mod's waiting files. `blob` is copied, so the caller may delete it afterwards."""

    user: Identity
    mod: str
    """The mod's id or slug."""
    filename: str
    blob: str
    size: int
    origin: Origin = Origin.FOLDER
    is_zip: bool | None = None
    """False if the caller knows that it is not a zip. The game must then list its extension."""


class OfferedUpload(Contract):
    """The upload is being checked, and waits in the mod's editor."""

    upload_id: UUID
    mod_id: UUID


OFFER_UPLOAD = Call("uploads", "offer", UploadOffer, OfferedUpload, may_refuse=True)
"""It can be refused for the same reasons as a new upload: scope, ownership, size, type and quota."""


class ScanRequest(Contract):
    blob: str


class ScanResult(Contract):
    verdict: Literal["clean", "not-scanned", "refused", "postponed"]
    """`not-scanned` means that the portal has no scanner, and `postponed` that the caller should ask again later."""
    reason: str = ""


SCAN_BLOB = Call("uploads", "scan", ScanRequest, ScanResult)
"""Scans a file that another service stores, as an upload is scanned. The answer comes when the scan has finished."""


class ScannerQuery(Contract):
    pass


class ScannerStatus(Contract):
    is_set: bool


GET_SCANNER_STATUS = Call("uploads", "scanner-status", ScannerQuery, ScannerStatus)


class ManifestRequest(Contract):
    """Asks what a stored file's manifest says under another game's profile."""

    blob: str
    extension: str
    profile: dict[str, Any] | None
    """For `Profile.from_json`. None means the generic profile."""
    filename: str = ""
    """It names a Luanti mod that has neither a name nor a wrapper folder."""


class ManifestResult(Contract):
    meta: Meta = Meta()
    manifest: Manifest | None = None


READ_MANIFEST = Call("uploads", "read-manifest", ManifestRequest, ManifestResult, may_refuse=True)
"""It is refused with `manifest_refused` and the cause, if the manifest is broken or the file cannot be read."""


# These names are released, so they keep working. New code uses the names above.
Offer = UploadOffer
Offered = OfferedUpload
