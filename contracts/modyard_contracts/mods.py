"""The state of a mod, and the events and calls through which the mods service shares it."""

from typing import Any
from uuid import UUID

from modyard_contracts.accounts import UserRef
from modyard_contracts.base import Call, Contract, Event, Snapshot, SnapshotRequest, State
from modyard_formats.file_types import build_filename

DEFAULT_GAME = "default"
"""The slug of the game that a mod belongs to unless it is given another."""


class FileState(Contract):
    """A downloadable file. The bytes behind an id never change: a replacement gets a new id."""

    id: UUID
    name: str
    """Without `.zip`. Only ASCII letters, digits, `.`, `_` and `-`."""
    version: str
    size: int
    sha256: str
    blob: str
    replaceable: bool
    """Whether a later upload may replace the file under the same name and version."""
    release_id: UUID | None = None
    price: int = 0
    """The price of its whole release, in credits."""
    earlier_versions: tuple[str, ...] = ()
    """The versions that its release had before each change of price, oldest first."""
    rank: int = 0
    """The sort position of its release among all the mod's releases, free and paid."""
    earlier_names: tuple[str, ...] = ()
    """The public names that it had before a reviewer renamed it. URLs with these names keep working."""

    extension: str = "zip"
    """In lower case. `name` ends with it, unless it is `zip`."""
    native_id: str | None = None
    """What the game calls the mod, from this file's manifest."""
    kind: str = "mod"
    """The kind of package, from this file's manifest."""

    @property
    def filename(self) -> str:
        return build_filename(self.name, self.extension)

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
    """A purged mod is also archived, and only its id and slug remain."""
    files: tuple[FileState, ...]
    """The free, approved files: the default release's first, then the newest. A URL with no version gets the first
    match.
    """
    paid: tuple[FileState, ...] = ()
    """Approved files with a price. They are not in `files`, so code that knows nothing of prices cannot serve them."""
    withheld: tuple[FileState, ...] = ()
    """Files that are in review or were refused. One may share its name and version with the file that it replaces."""
    images: tuple[ImageState, ...]
    background: ImageState | None
    game: str = DEFAULT_GAME
    profile: dict[str, Any] | None = None
    """The game's profile, for `Profile.from_json`. None means the generic profile."""
    icon: ImageState | None = None
    """It is not among `images`, and need not be square."""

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
    """A mod was created or changed, and its visibility stayed the same."""

    type = "modyard.mod.updated"


class ModUnpublished(ModEvent):
    """A public mod was hidden: it was unpublished or taken down, has no approved file, or its author was cleaned up."""

    type = "modyard.mod.unpublished"


class ModArchived(ModEvent):
    """A mod was deleted. It can be restored."""

    type = "modyard.mod.archived"


class ModRestored(ModEvent):
    """A mod came back from the archive."""

    type = "modyard.mod.restored"


class ModPurged(ModEvent):
    """An admin permanently deleted an archived mod. Every service must delete its data about the mod."""

    type = "modyard.mod.purged"


class SubmissionDecided(ModEvent):
    """A reviewer approved or refused a file."""

    type = "modyard.mod.submission-decided"

    file_id: UUID
    approved: bool


MOD_EVENTS = (ModPublished, ModUpdated, ModUnpublished, ModArchived, ModRestored, ModPurged, SubmissionDecided)


class FilesPurged(Event):
    """An admin permanently deleted these files or images. Every cache must delete its copies of them."""

    type = "modyard.mod.files-purged"

    mod_id: UUID
    files: dict[UUID, str]
    """The SHA-256 of each file, by its id."""


class UploadsAttached(Event):
    """These uploads now belong to a mod, which has its own copy of their bytes."""

    type = "modyard.mod.uploads-attached"

    mod_id: UUID
    uploads: tuple[UUID, ...]


class StorageUsed(Contract):
    size: int


GET_MOD_STORAGE = Call("mods", "stored-by", UserRef, StorageUsed)
"""How many bytes the files and images of a user's mods take. Archived ones do not count."""


class OwnedMods(Contract):
    by_slug: dict[str, UUID]


GET_OWNED_MODS = Call("mods", "owned-by", UserRef, OwnedMods)
"""A user's mods, including drafts but not archived mods."""

MOD_SNAPSHOT = Call("mods", "snapshot", SnapshotRequest, Snapshot[ModState])

BLOB_PATH = "/internal/blobs/"
"""The mods service streams a blob at this path followed by its key, for services that do not share its disk."""


# These names are released, so they keep working. New code uses the names above.
Stored = StorageUsed
STORED_BY = GET_MOD_STORAGE
OWNED_BY = GET_OWNED_MODS


class ModTitlesRequest(Contract):
    ids: tuple[UUID, ...]
    include_hidden: bool
    limit: int


class ModTitle(Contract):
    id: UUID
    slug: str
    title: str
    author: str
    public: bool


class ModTitles(Contract):
    items: tuple[ModTitle, ...]
    """In the order of the request. Deleted mods are left out."""


GET_MOD_TITLES = Call("mods", "titles", ModTitlesRequest, ModTitles)
