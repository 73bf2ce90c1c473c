"""Users' identities, roles and token scopes."""

from datetime import datetime
from enum import StrEnum
from typing import Literal
from uuid import UUID

from modyard_contracts.base import Call, Contract, Event

SESSION_COOKIE = "modyard_session"
SECOND_STEP_COOKIE = "modyard_second_step"
"""Stands for a sign-in that waits for its second factor."""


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


class WithheldScope(Contract):
    """A scope that the user gets only after a further step, such as verifying their e-mail address."""

    scope: Scope
    code: str
    detail: str
    """The code and the detail are those of the 403 for a request that needs the scope."""


class Identity(Contract):
    id: UUID
    username: str
    role: Role
    scopes: frozenset[Scope]
    """What the user may do with this credential now. It leaves out the `withheld_scopes`."""
    withheld_scopes: tuple[WithheldScope, ...] = ()
    is_young: bool = False
    """Whether the account is so new that the tighter limits for young accounts apply to it."""
    young_until: datetime | None = None
    """When those limits end. It is set if `is_young` is true."""
    bound_mod_id: UUID | None = None
    """Set for a token that is bound to one mod. Towards every other mod, its holder is like an anonymous visitor."""
    expires_at: datetime | None = None
    """Set for a token that expires."""

    @property
    def is_admin(self) -> bool:
        return self.role is Role.ADMIN and self.is_reviewer

    @property
    def is_reviewer(self) -> bool:
        """Admins review too. A token that is bound to one mod has no staff power."""
        return self.role is not Role.MEMBER and Scope.ADMIN in self.scopes and self.bound_mod_id is None


class UserRef(Contract):
    user_id: UUID


class Credential(Contract):
    kind: Literal["session", "token"]
    secret: str


class IdentityResult(Contract):
    identity: Identity | None
    """None for a credential that is unknown, expired or revoked."""
    token_expired: bool = False


GET_IDENTITY = Call("accounts", "who-holds", Credential, IdentityResult)
DESCRIBE_USER = Call("accounts", "identity-of", UserRef, IdentityResult)
"""Says which limits apply to a user who is not the caller. The identity has no scopes."""


class AvatarChange(Contract):
    user: Identity
    webp_base64: str | None
    """A square that the media service has encoded itself. None removes the avatar."""


class AvatarChanged(Contract):
    avatar_url: str | None


SET_AVATAR = Call("accounts", "set-avatar", AvatarChange, AvatarChanged, may_refuse=True)


class AccountClosed(Event):
    """A user closed their account, for good."""

    type = "modyard.account.closed"

    user_id: UUID


class UserStatusChanged(Event):
    """An admin suspended a user or cleaned up after them, or undid that. A higher revision is newer."""

    type = "modyard.account.status-changed"

    user_id: UUID
    username: str
    revision: int
    suspended: bool
    cleaned_up: bool
    """While this is true, the user's votes count for nothing and their content is hidden. None of it is destroyed."""


# These names are released, so they keep working. New code uses the names above.
Holder = IdentityResult
WHO_HOLDS = GET_IDENTITY
Owner = UserRef
