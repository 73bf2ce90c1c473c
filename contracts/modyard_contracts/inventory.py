"""What a service's database says ought to be so, for `modyard check` to hold against the stores and other services."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal
from uuid import UUID

StoreName = Literal["blobs", "archive"]
Kind = Literal["missing", "damaged", "orphaned", "miscounted", "stale"]


@dataclass(frozen=True, slots=True)
class ExpectedBlob:
    key: str
    about: str
    mod_id: UUID | None = None
    size: int | None = None
    sha256: str | None = None
    needed_in: tuple[StoreName, ...] = ("blobs",)
    """Any one of them will do. Empty for a blob that is on its way in or out, and so may or may not be there."""
    read: Callable[[], AsyncIterator[bytes]] | None = None
    """For bytes that the service keeps in its database. `size` is then its own to check."""


@dataclass(frozen=True, slots=True)
class Totals:
    """A mod's totals of one kind, as the event of type `event` carries them from their owner to a copy."""

    event: str
    mod_id: UUID
    revision: int
    values: Mapping[str, object]


@dataclass(frozen=True)
class Finding:
    """Two are equal if they are the same fault, even when it is told with other numbers."""

    kind: Kind
    key: str
    text: str = field(compare=False)
    mod_id: UUID | None = None
    mend: Callable[[], Awaitable[object]] | None = field(default=None, compare=False)
    """Removes the orphan, or counts again. It must be safe while the portal runs."""


@dataclass
class Inventory:
    blobs: list[ExpectedBlob] = field(default_factory=list)
    totals: list[Totals] = field(default_factory=list)
    copies: list[Totals] = field(default_factory=list)
    """Of other services' totals. They come through the queue that has the service's name."""
    findings: list[Finding] = field(default_factory=list)
    """Where the database disagrees with itself. Each comes from one statement, which sees one moment."""
    names: dict[UUID, str] = field(default_factory=dict)
    """Of mods."""
