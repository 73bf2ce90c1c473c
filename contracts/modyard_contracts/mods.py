"""What the catalogue tells the other services about a mod."""

from uuid import UUID

from modyard_contracts.accounts import Owner
from modyard_contracts.base import Call, Contract, Event, Snapshot, SnapshotRequest, State


class FileState(Contract):
    """A downloadable zip. The bytes behind an id never change: a replacement gets a new id."""

    id: UUID
    name: str
    """Without `.zip`. Only ASCII letters, digits, `.`, `_` and `-`."""
    version: str
    size: int
    sha256: str
    blob: str
    replaceable: bool
    """Whether this name and version may come to stand for other bytes."""
    release_id: UUID | None = None
    price: int = 0
    """Of its whole release, in credits."""
    earlier_versions: tuple[str, ...] = ()
    """What its release was called before each change of price, oldest first."""
    rank: int = 0
    """Its release's place in the order of `ModState.files`, counting the paid releases too."""
    earlier_names: tuple[str, ...] = ()
    """What it was called while public, before a reviewer renamed it. Addresses with these go on meaning it."""

    def goes_by(self, version: str) -> bool:
        return version == self.version or version in self.earlier_versions


class ImageState(Contract):
    """A PNG. The bytes behind an id never change: a replacement gets a new id."""

    id: UUID
    name: str
    """Without an extension. Only ASCII letters, digits, `.`, `_` and `-`."""
    width: int
    height: int
    sha256: str
    blob: str


class ModState(State):
    owner_id: UUID
    title: str
    element_id: str = ""
    public: bool
    in_review: bool = False
    """Whether it has a file in the reviewers' queue."""
    archived: bool
    purged: bool = False
    """Then it is archived too, and nothing is left of it but its id and its slug."""
    files: tuple[FileState, ...]
    """Those of the default release first, then newest first: an address without a version means the first match."""
    paid: tuple[FileState, ...] = ()
    """Approved files with a price. They are not in `files`, so code that knows nothing of prices cannot serve them."""
    withheld: tuple[FileState, ...] = ()
    """Those that wait or were refused. One may have the name and version of the file that it is to replace."""
    images: tuple[ImageState, ...]
    background: ImageState | None

    @property
    def alias(self) -> str | None:
        return self.element_id.lower() or None

    @property
    def approved(self) -> tuple[FileState, ...]:
        """`files` and `paid` together, in the order of `files`."""
        return tuple(sorted(self.files + self.paid, key=lambda file: file.rank)) if self.paid else self.files


class ModEvent(Event):
    mod: ModState


class ModPublished(ModEvent):
    """A mod became visible to everyone."""

    type = "modyard.mod.published"


class ModUpdated(ModEvent):
    """A mod was created or changed, and is as visible as it was before."""

    type = "modyard.mod.updated"


class ModUnpublished(ModEvent):
    """A public mod is hidden again: by its author, by a takedown, or for want of an approved file."""

    type = "modyard.mod.unpublished"


class ModArchived(ModEvent):
    """A mod was deleted. It can be restored."""

    type = "modyard.mod.archived"


class ModRestored(ModEvent):
    """A mod came back from the archive."""

    type = "modyard.mod.restored"


class ModPurged(ModEvent):
    """An admin destroyed an archived mod. Every service is to forget what it has of it."""

    type = "modyard.mod.purged"


class SubmissionDecided(ModEvent):
    """A reviewer approved or refused a file."""

    type = "modyard.mod.submission-decided"

    file_id: UUID
    approved: bool


MOD_EVENTS = (ModPublished, ModUpdated, ModUnpublished, ModArchived, ModRestored, ModPurged, SubmissionDecided)


class FilesPurged(Event):
    """An admin destroyed these zips or images, alone or with their mod. No cache is to keep their bytes."""

    type = "modyard.mod.files-purged"

    mod_id: UUID
    files: dict[UUID, str]
    """The SHA-256 of each."""


class UploadsAttached(Event):
    """These uploads now belong to a mod, which has its own copy of their bytes."""

    type = "modyard.mod.uploads-attached"

    mod_id: UUID
    uploads: tuple[UUID, ...]


class Stored(Contract):
    size: int


STORED_BY = Call("mods", "stored-by", Owner, Stored)
"""The bytes of the zips and images in a user's mods, without what is archived."""


class OwnedMods(Contract):
    by_slug: dict[str, UUID]


OWNED_BY = Call("mods", "owned-by", Owner, OwnedMods)
"""A user's mods, drafts too, without those that are archived."""

MOD_SNAPSHOT = Call("mods", "snapshot", SnapshotRequest, Snapshot[ModState])

BLOB_PATH = "/internal/blobs/"
"""A GET to mods of this path followed by a `blob` key streams its bytes, for those who share no disk with it."""
