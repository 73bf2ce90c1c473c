"""What a service's database expects to exist. `modyard check` compares it with the blob stores and other services."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal
from uuid import UUID

StoreName = Literal["blobs", "archive"]
FindingKind = Literal["missing", "damaged", "orphaned", "miscounted", "stale"]


@dataclass(frozen=True, slots=True)
class ExpectedBlob:
    key: str
    description: str
    mod_id: UUID | None = None
    size: int | None = None
    sha256: str | None = None
    needed_in: tuple[StoreName, ...] = ("blobs",)
    """The blob must be in at least one of these. Empty if it is being written or deleted, and so may be absent."""
    read: Callable[[], AsyncIterator[bytes]] | None = None
    """Set for bytes that the service keeps in its database. The service then checks `size` itself."""


@dataclass(frozen=True, slots=True)
class ModTotals:
    """One kind of totals of a mod. Events of the type `event` carry them from their owner to a read model."""

    event: str
    mod_id: UUID
    revision: int
    values: Mapping[str, object]


@dataclass(frozen=True)
class Finding:
    """A fault. Two findings of the same fault are equal, even if the numbers in their `text` differ."""

    kind: FindingKind
    key: str
    text: str = field(compare=False)
    mod_id: UUID | None = None
    repair: Callable[[], Awaitable[object]] | None = field(default=None, compare=False)
    """Removes the orphan, or counts again. It must be safe to call while the portal runs."""


@dataclass
class Inventory:
    blobs: list[ExpectedBlob] = field(default_factory=list)
    totals: list[ModTotals] = field(default_factory=list)
    """The totals that this service owns."""
    copies: list[ModTotals] = field(default_factory=list)
    """This service's copies of other services' totals. They arrive through the queue that has the service's name."""
    findings: list[Finding] = field(default_factory=list)
    """Where the database disagrees with itself. Each comes from one SQL statement, which sees one snapshot."""
    names: dict[UUID, str] = field(default_factory=dict)
    """Each mod's name by its id, for the report."""
