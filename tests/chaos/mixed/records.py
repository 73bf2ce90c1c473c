"""What each client requested, and whether the portal acknowledged it. An unacknowledged request may have succeeded."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any


@dataclass
class Upload:
    name: str
    purpose: str
    content: bytes
    id: str = ""
    taken: bool = False
    """Set by the audit when it finds the upload in a mod or a folder."""


@dataclass
class Diff:
    marker: str
    """A unique text. It becomes the mod's summary and credits, and the version and changelog of the diff's zip."""
    adds: list[Upload]
    removes: str | None
    price: int
    body: dict[str, Any]
    acknowledged: bool = False


@dataclass
class Creation:
    """A request to create something that must exist at most once: a comment, team file, purchase or account."""

    name: str
    subject: Any = None
    acknowledged: bool = False


class Outcome(Enum):
    COMPLETE = auto()
    CUT_OFF = auto()
    """The connection broke, so the portal may or may not have sent the last byte."""
    REJECTED = auto()
    """The connection was refused or the response was an error, so no file was sent."""


@dataclass
class DownloadAttempt:
    file_id: str
    began: float
    ended: float
    outcome: Outcome


@dataclass
class Records:
    uploads: list[Upload] = field(default_factory=list)
    """The uploads whose last byte was acknowledged."""
    diffs: list[Diff] = field(default_factory=list)
    votes: dict[str, set[str | None]] = field(default_factory=dict)
    """The possible votes for each mod: the last acknowledged one, and every unacknowledged one since."""
    comments: list[Creation] = field(default_factory=list)
    team_files: list[Creation] = field(default_factory=list)
    purchases: list[Creation] = field(default_factory=list)
    accounts: list[Creation] = field(default_factory=list)
    downloads: list[DownloadAttempt] = field(default_factory=list)
    acknowledged: Counter[str] = field(default_factory=Counter)
    failures: Counter[str] = field(default_factory=Counter)
    """Requests that failed in a way that a fault explains."""
    resumed: int = 0
    unexpected_responses: list[str] = field(default_factory=list)
    """Responses that no fault explains."""


@dataclass
class SharedContent:
    """What the clients have published for each other to use. The lists only grow, so threads can share them."""

    mods: list[dict[str, Any]] = field(default_factory=list)
    free: list[tuple[dict[str, Any], bytes]] = field(default_factory=list)
    images: list[str] = field(default_factory=list)
    priced: list[tuple[str, str]] = field(default_factory=list)
    """Pairs of the seller's name and the release, as `element@version`."""
    address_numbers: Iterator[int] = field(default_factory=itertools.count)
    """Numbers the client addresses of downloads, so that no address is used twice."""
