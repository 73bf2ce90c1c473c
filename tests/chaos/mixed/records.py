"""What a client asked for, and whether the portal acknowledged it. What was not acknowledged is in doubt."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Upload:
    name: str
    purpose: str
    content: bytes
    id: str = ""
    taken: bool = False
    """For the audit: whether a mod or a folder turned out to have it."""


@dataclass
class Diff:
    mark: str
    """Goes into two texts of the mod, and is the version and the changelog of its zip."""
    adds: list[Upload]
    removes: str | None
    price: int
    body: dict[str, Any]
    acknowledged: bool = False


@dataclass
class Act:
    """Something that is to exist once: a comment, a team file, a purchase or an account."""

    name: str
    about: Any = None
    acknowledged: bool = False


@dataclass
class Download:
    file_id: str
    began: float
    ended: float
    complete: bool


@dataclass
class Records:
    uploads: list[Upload] = field(default_factory=list)
    """Those whose last byte was acknowledged."""
    diffs: list[Diff] = field(default_factory=list)
    votes: dict[str, set[str | None]] = field(default_factory=dict)
    """By mod: the last that was acknowledged, and all in doubt since."""
    comments: list[Act] = field(default_factory=list)
    team_files: list[Act] = field(default_factory=list)
    purchases: list[Act] = field(default_factory=list)
    accounts: list[Act] = field(default_factory=list)
    downloads: list[Download] = field(default_factory=list)
    acknowledged: Counter[str] = field(default_factory=Counter)
    failures: Counter[str] = field(default_factory=Counter)
    """Requests that failed in a way that a fault explains."""
    resumed: int = 0
    wrongs: list[str] = field(default_factory=list)
    """Answers that no fault excuses."""


@dataclass
class Shelves:
    """What the clients have published, for each other to use. Only ever added to."""

    mods: list[dict[str, Any]] = field(default_factory=list)
    free: list[tuple[dict[str, Any], bytes]] = field(default_factory=list)
    images: list[str] = field(default_factory=list)
    priced: list[tuple[str, str]] = field(default_factory=list)
    """The seller's name, and the release as `element@version`."""
