"""The calls behind `modyard rebuild`, which repairs the services' read models from their sources."""

from typing import Annotated, Generic, TypeVar
from uuid import UUID

from pydantic import Field

from modyard_contracts.accounts import UserStatusChanged
from modyard_contracts.base import Call, Contract, Event
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged

T = TypeVar("T", bound=Event)


class Rebuild(Contract):
    """Asks a service to rebuild all its read models."""


class RebuildResult(Contract):
    what: str
    checked: int
    mended: int


class Rebuilt(Contract):
    copies: tuple[RebuildResult, ...]


REBUILD = {
    name: Call(name, "rebuild", Rebuild, Rebuilt)
    for name in ("mods", "media", "votes", "store", "node", "uploads", "folders")
}


class NodeRebuilt(Event):
    """A node rebuilt its copies at the operator's command. Every other node then does the same."""

    type = "modyard.node.rebuilt"

    instance: str


class TotalsRequest(Contract):
    mods: Annotated[tuple[UUID, ...], Field(max_length=1000)]


class Totals(Contract, Generic[T]):
    items: tuple[T, ...]
    """Each mod's totals, as in the latest event about it. A mod that has no totals yet is left out."""


DOWNLOAD_TOTALS = Call("downloads", "download-totals", TotalsRequest, Totals[DownloadTotalsChanged])
VOTE_TOTALS = Call("votes", "vote-totals", TotalsRequest, Totals[VoteTotalsChanged])
DISCUSSION_TOTALS = Call("votes", "discussion-totals", TotalsRequest, Totals[DiscussionTotalsChanged])


class UserStatusesRequest(Contract):
    after: UUID | None = None


class UserStatuses(Contract):
    items: tuple[UserStatusChanged, ...]
    """The latest event about each of the next users, by id. It is empty after the last user who has had one."""


USER_STATUSES = Call("accounts", "user-statuses", UserStatusesRequest, UserStatuses)


# These names are released, so they keep working. New code uses the names above.
Mending = RebuildResult
