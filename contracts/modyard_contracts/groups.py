"""Groups of users, and principals: the users and groups that can be granted a permission."""

from typing import Literal
from uuid import UUID

from modyard_contracts.accounts import UserRef
from modyard_contracts.base import Call, Contract, Event


class Membership(Contract):
    group_id: UUID
    name: str
    manages: bool
    """A manager adds and removes members, and is admin of the group's root folder."""
    accepted: bool = True
    """False for an invitation that the user has not answered. It gives the same rights."""


class Memberships(Contract):
    groups: tuple[Membership, ...]
    blocked: tuple[UUID, ...] = ()
    """The users and groups that this user has blocked."""


GET_MEMBERSHIPS = Call("accounts", "groups-of", UserRef, Memberships)
"""Do not cache the answer: a user who leaves a group must lose access with their next request."""


class Principal(Contract):
    kind: Literal["user", "group"]
    id: UUID
    name: str


class PrincipalQuery(Contract):
    """Names match in any letter case."""

    ids: tuple[UUID, ...] = ()
    usernames: tuple[str, ...] = ()
    group_names: tuple[str, ...] = ()


class Principals(Contract):
    parties: tuple[Principal, ...]
    """The principals that were found. Closed accounts and deleted groups are left out."""


FIND_PRINCIPALS = Call("accounts", "find-parties", PrincipalQuery, Principals)


class GroupDisbanded(Event):
    """A group was deleted permanently."""

    type = "modyard.group.disbanded"

    group_id: UUID


# These names are released, so they keep working. New code uses the names above.
Party = Principal
Wanted = PrincipalQuery
Parties = Principals
FIND_PARTIES = FIND_PRINCIPALS
GROUPS_OF = GET_MEMBERSHIPS
