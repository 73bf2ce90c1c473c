"""The four privileges, and the requester who may have them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntFlag
from typing import Literal, Self, cast
from uuid import UUID

from modyard_contracts.accounts import Identity
from modyard_contracts.groups import Membership
from modyard_folders.settings import PublicSharing
from modyard_folders.tables import EVERYONE, ItemKind

Privilege = Literal["read", "write", "delete", "admin"]


class Right(IntFlag):
    """A set of privileges. ADMIN includes the bits of the other three, so it implies them in every comparison."""

    NONE = 0
    READ = 1
    WRITE = 2
    DELETE = 4
    ADMIN = 15


_BY_NAME = {"read": Right.READ, "write": Right.WRITE, "delete": Right.DELETE, "admin": Right.ADMIN}


def to_rights(privileges: Iterable[Privilege]) -> Right:
    rights = Right.NONE
    for privilege in privileges:
        rights |= _BY_NAME[privilege]
    return rights


def to_privileges(rights: int, kind: ItemKind) -> list[Privilege]:
    held = (name for name, right in _BY_NAME.items() if rights & right == right)
    return [cast(Privilege, name) for name in held if (name, kind) != ("write", "version")]


@dataclass(frozen=True)
class Requester:
    """Whoever makes a request, signed in or not. Portal roles such as admin give no rights in team folders."""

    user: Identity | None = None
    groups: tuple[Membership, ...] = ()
    blocked: tuple[UUID, ...] = ()
    """The users and groups whose items the requester does not want in their lists."""
    public_sharing: PublicSharing = "anyone"
    """The portal's setting. With `nobody`, grants to everyone give nothing."""
    sees_withheld: bool = False
    """If true, every grant to everyone counts, even where it is withheld. See `MODERATOR`."""

    def without_invitations(self) -> Self:
        return replace(self, groups=tuple(group for group in self.groups if group.accepted))

    @property
    def own_principals(self) -> list[UUID]:
        """The ids of the user and their groups, without EVERYONE."""
        return [self.user.id, *(group.group_id for group in self.groups)] if self.user else []

    @property
    def principals(self) -> list[UUID]:
        return [EVERYONE, *self.own_principals]

    @property
    def owner_ids(self) -> list[UUID]:
        """The ids of the users and groups in whose trees the requester is admin of everything, regardless of grants."""
        return [self.user.id, *(group.group_id for group in self.groups if group.manages)] if self.user else []

    @property
    def max_rights(self) -> Right:
        return Right.ADMIN if self.user else Right.READ


@dataclass(frozen=True, kw_only=True)
class SignedInRequester(Requester):
    user: Identity


MODERATOR = Requester(sees_withheld=True)
"""May read all that users have shared with everyone, whether or not it is withheld, and nothing that is private."""
