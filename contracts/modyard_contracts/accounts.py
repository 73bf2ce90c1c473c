"""Users' identities, roles and token scopes."""

from enum import StrEnum
from typing import Literal
from uuid import UUID

from modyard_contracts.base import Call, Contract, Event

SESSION_COOKIE = "modyard_session"


class Role(StrEnum):
    MEMBER = "member"
    REVIEWER = "reviewer"
    ADMIN = "admin"


class Scope(StrEnum):
    """What a token is allowed to do on its user's behalf. A session has every scope."""

    READ = "read"
    """See the user's own unpublished work."""
    PUBLISH = "publish"
    """Upload files; create, edit and delete the user's mods."""
    VOTE = "vote"
    """Vote, comment, review and report."""
    FOLDERS = "folders"
    """Use team folders, and form groups."""
    BUY = "buy"
    """Spend the user's credits, and redeem vouchers."""
    ACCOUNT = "account"
    """Change the account itself and its tokens."""
    ADMIN = "admin"
    """Use the powers of the user's role, if it has any."""


class Identity(Contract):
    id: UUID
    username: str
    role: Role
    scopes: frozenset[Scope]

    @property
    def is_admin(self) -> bool:
        return self.role is Role.ADMIN and Scope.ADMIN in self.scopes

    @property
    def is_reviewer(self) -> bool:
        """Admins review too."""
        return self.role is not Role.MEMBER and Scope.ADMIN in self.scopes


class UserRef(Contract):
    user_id: UUID


class Credential(Contract):
    kind: Literal["session", "token"]
    secret: str


class IdentityResult(Contract):
    identity: Identity | None
    """None for a credential that is unknown, expired or revoked."""


GET_IDENTITY = Call("accounts", "who-holds", Credential, IdentityResult)


class AccountClosed(Event):
    """A user closed their account, for good."""

    type = "modyard.account.closed"

    user_id: UUID


# These names are released, so they keep working. New code uses the names above.
Holder = IdentityResult
WHO_HOLDS = GET_IDENTITY
Owner = UserRef
