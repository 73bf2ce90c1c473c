"""The events that lead from a node's access log to the download totals on a mod's page."""

from datetime import UTC, date, datetime, timedelta
from uuid import UUID

from pydantic import Field

from modyard_contracts.base import Contract, Event

TRENDING_DAYS = 7

Transfer = tuple[str, int, int, datetime]
"""One response as (client, start, end, time). The bytes from `start` up to, but excluding, `end` were sent.

The client is a keyed hash that does not reveal the IP address. This is a tuple because a message holds thousands.
"""


class FileSent(Contract):
    mod_id: UUID
    file_id: UUID
    version: str
    size: int
    transfers: tuple[Transfer, ...]


class TransfersLogged(Event):
    """A node sent these byte ranges. The counter processes each batch exactly once."""

    type = "modyard.download.transfers-logged"

    batch_id: UUID
    node: str
    files: tuple[FileSent, ...]


class FileDownloaded(Event):
    """One client has received one file whole."""

    type = "modyard.download.file-downloaded"

    mod_id: UUID
    file_id: UUID
    version: str
    size: int
    client: str
    """A keyed hash, from which the address cannot be read."""
    unique: bool
    """Whether it is this client's first download of this file on this day (UTC)."""
    node: str
    at: datetime


class DownloadTotalsChanged(Event):
    """A mod's download totals, with those of every file it ever had."""

    type = "modyard.download.totals-changed"

    mod_id: UUID
    revision: int
    downloads: int
    unique_downloads: int
    files: dict[UUID, int]
    popularity: int | None = None
    """Counts each client once for each day (UTC), whatever it downloaded. An event of an earlier release has none."""
    recent_clients: dict[date, int] = Field(default_factory=dict)
    """The part of `popularity` that fell on each of the last seven days. Days without a download are left out."""


def first_trending_day(moment: datetime) -> date:
    """Trending counts the day of `moment` and the six days before it, in UTC."""
    return moment.astimezone(UTC).date() - timedelta(days=TRENDING_DAYS - 1)
