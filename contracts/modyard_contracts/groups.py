"""Groups of users, and the names of those to whom something can be granted."""

from typing import Literal
from uuid import UUID

from modyard_contracts.accounts import Owner
from modyard_contracts.base import Call, Contract, Event


class Membership(Contract):
    group_id: UUID
    name: str
    manages: bool
    """A manager adds and removes members, and is admin of the group's root folder."""


class Memberships(Contract):
    groups: tuple[Membership, ...]


GROUPS_OF = Call("accounts", "groups-of", Owner, Memberships)
"""Not to be remembered: who has left a group loses its folders with their next request."""


class Party(Contract):
    kind: Literal["user", "group"]
    id: UUID
    name: str


class Wanted(Contract):
    """Names match in any letter case."""

    ids: tuple[UUID, ...] = ()
    usernames: tuple[str, ...] = ()
    group_names: tuple[str, ...] = ()


class Parties(Contract):
    parties: tuple[Party, ...]
    """Those that exist. A closed account and a disbanded group do not."""


FIND_PARTIES = Call("accounts", "find-parties", Wanted, Parties)


class GroupDisbanded(Event):
    """A group is gone, for good."""

    type = "modyard.group.disbanded"

    group_id: UUID
