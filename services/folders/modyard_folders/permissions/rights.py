"""The four privileges, and who is asking."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntFlag
from typing import Literal, cast
from uuid import UUID

from modyard_contracts.accounts import Identity
from modyard_contracts.groups import Membership
from modyard_folders.tables import EVERYONE, ItemKind

Privilege = Literal["read", "write", "delete", "admin"]


class Right(IntFlag):
    """ADMIN holds the bits of the other three, so that it implies them wherever rights are compared."""

    NONE = 0
    READ = 1
    WRITE = 2
    DELETE = 4
    ADMIN = 15


_NAMED = {"read": Right.READ, "write": Right.WRITE, "delete": Right.DELETE, "admin": Right.ADMIN}


def to_rights(privileges: Iterable[Privilege]) -> Right:
    rights = Right.NONE
    for privilege in privileges:
        rights |= _NAMED[privilege]
    return rights


def to_privileges(rights: int, kind: ItemKind) -> list[Privilege]:
    held = (name for name, right in _NAMED.items() if rights & right == right)
    return [cast(Privilege, name) for name in held if (name, kind) != ("write", "version")]


@dataclass(frozen=True)
class Requester:
    """Anyone, signed in or not. A role on the portal counts for nothing here."""

    user: Identity | None = None
    groups: tuple[Membership, ...] = ()

    @property
    def own_parties(self) -> list[UUID]:
        return [self.user.id, *(group.group_id for group in self.groups)] if self.user else []

    @property
    def parties(self) -> list[UUID]:
        return [EVERYONE, *self.own_parties]

    @property
    def owns(self) -> list[UUID]:
        """The owners of the trees in which the visitor is admin of everything, whatever the grants say."""
        return [self.user.id, *(group.group_id for group in self.groups if group.manages)] if self.user else []

    @property
    def ceiling(self) -> Right:
        return Right.ADMIN if self.user else Right.READ


@dataclass(frozen=True, kw_only=True)
class SignedInRequester(Requester):
    """A visitor who is signed in."""

    user: Identity
