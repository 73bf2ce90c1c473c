"""The tables of the accounts service. Passwords, sessions and tokens are stored only as hashes."""

from datetime import datetime
from pathlib import Path
from uuid import UUID, uuid4

from sqlalchemy import JSON, ForeignKey, UniqueConstraint, false
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from modyard_chassis.database.columns import COLUMN_TYPES, named_metadata, now
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.web.db_rate_limit import attempts_table
from modyard_chassis.web.stored_settings import settings_table
from modyard_contracts import addresses


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


class User(Base):
    __tablename__ = "users"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    username: Mapped[str]
    folded_name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str | None]
    """This is None for a closed account, and for a user who signs in only through a provider."""
    role: Mapped[str] = mapped_column(index=True)
    own_role: Mapped[str | None]
    """While `role` comes from the wiki, this is the role that the user falls back to."""
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)
    sign_up_network: Mapped[str | None] = mapped_column(index=True)
    """A keyed hash: see `users/networks.py`."""
    email: Mapped[str | None]
    folded_email: Mapped[str | None] = mapped_column(index=True)
    """This is not unique. A refusal would reveal who is registered, and anybody could block another's address."""
    email_verified_at: Mapped[datetime | None]
    """When `email` was verified. A new address sets this back to None."""
    must_verify_email: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Whether the user signed up while a verified address was required."""
    has_second_factor: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Whether the user has a passkey or an authenticator app. It is kept here because every request needs it."""
    suspended_at: Mapped[datetime | None]
    suspension_reason: Mapped[str | None]
    cleanup_id: Mapped[UUID | None]
    """The cleanup that is in force. A user who has one is always suspended."""
    status_revision: Mapped[int] = mapped_column(default=0, server_default="0")
    """The revision of the last `UserStatusChanged`, or 0 if there has been none."""
    closed_at: Mapped[datetime | None]
    """The row of a closed account stays, so that nobody else can publish under a name that players trust."""
    bio: Mapped[str] = mapped_column(default="", server_default="")
    links: Mapped[list[str]] = mapped_column(JSON, default=list, server_default="[]")
    avatar: Mapped[bytes | None] = mapped_column(deferred=True)
    """A small square WebP. It is kept here and not as a blob, so that it is saved and deleted with the user's row."""
    avatar_sha256: Mapped[str | None]

    @property
    def avatar_url(self) -> str | None:
        return addresses.avatar_url(self.username, self.avatar_sha256) if self.avatar_sha256 else None


class Cleanup(Base):
    __tablename__ = "cleanups"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    created_at: Mapped[datetime] = mapped_column(default=now)
    actor: Mapped[str]
    """The admin's username. It is empty for an operator at the command line."""
    reason: Mapped[str]


class CleanupEntry(Base):
    """One user in a cleanup, with the suspension to which undoing it returns them."""

    __tablename__ = "cleanup_entries"

    cleanup_id: Mapped[UUID] = mapped_column(ForeignKey("cleanups.id"), primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id"), primary_key=True)
    earlier_suspended_at: Mapped[datetime | None]
    earlier_suspension_reason: Mapped[str | None]
    undone_at: Mapped[datetime | None]


class BrowserSession(Base):
    __tablename__ = "sessions"

    digest: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    expires_at: Mapped[datetime] = mapped_column(index=True)
    began_at: Mapped[datetime] = mapped_column(default=now)
    proved_at: Mapped[datetime | None]
    """When the second factor was last given in this session."""
    last_used_at: Mapped[datetime | None]
    browser: Mapped[str | None]
    system: Mapped[str | None]

    @property
    def id(self) -> UUID:
        """The first half of the digest. It names the session in the API, and tells nothing about its secret."""
        return UUID(self.digest[:32])


class IdentityLink(Base):
    """Links an identity at an external provider to the account that it signs in to."""

    __tablename__ = "links"
    __table_args__ = (UniqueConstraint("issuer", "subject"),)

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    issuer: Mapped[str]
    subject: Mapped[str]
    name: Mapped[str]
    is_original: Mapped[bool] = mapped_column("founding")
    """Whether the account was created with this identity."""
    gives_role: Mapped[bool]
    linked_at: Mapped[datetime] = mapped_column(default=now)


class SignUpTicket(Base):
    """Holds a newcomer's external identity until they have chosen a username."""

    __tablename__ = "tickets"

    digest: Mapped[str] = mapped_column(primary_key=True)
    issuer: Mapped[str]
    subject: Mapped[str] = mapped_column(index=True)
    name: Mapped[str]
    role: Mapped[str | None]
    expires_at: Mapped[datetime]


class Token(Base):
    __tablename__ = "tokens"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    digest: Mapped[str] = mapped_column(unique=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    name: Mapped[str]
    scope: Mapped[str]
    """The scopes, separated by spaces as in OAuth."""
    created_at: Mapped[datetime] = mapped_column(default=now)
    last_used_at: Mapped[datetime | None]
    expires_at: Mapped[datetime | None]
    mod_id: Mapped[UUID | None]
    """The one mod that the token is bound to."""

    @property
    def scopes(self) -> list[str]:
        return self.scope.split()

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= now()


class ResetKey(Base):
    __tablename__ = "reset_keys"

    digest: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    expires_at: Mapped[datetime]


class VerificationKey(Base):
    """The key of a link that verifies the user's current address. A new address deletes it."""

    __tablename__ = "verification_keys"

    digest: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    expires_at: Mapped[datetime]


class MailboxUse(Base):
    """Records that a mailbox has verified an account."""

    __tablename__ = "mailbox_uses"

    mailbox: Mapped[str] = mapped_column(primary_key=True)
    """A keyed hash, because the row stays when the user removes the address."""
    position: Mapped[int] = mapped_column(primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id"))


class SignUpInvitation(Base):
    __tablename__ = "sign_up_invitations"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    digest: Mapped[str] = mapped_column(unique=True)
    note: Mapped[str]
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime]
    max_uses: Mapped[int]
    uses: Mapped[int] = mapped_column(default=0)
    revoked_at: Mapped[datetime | None]

    @property
    def status(self) -> str:
        if self.revoked_at:
            return "revoked"
        if self.uses >= self.max_uses:
            return "used-up"
        return "open" if self.expires_at > now() else "expired"


class Invitee(Base):
    __tablename__ = "invitees"

    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), primary_key=True)
    invitation_id: Mapped[UUID] = mapped_column(ForeignKey("sign_up_invitations.id"), index=True)


class Passkey(Base):
    __tablename__ = "passkeys"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    name: Mapped[str]
    credential_id: Mapped[str] = mapped_column(unique=True)
    public_key: Mapped[bytes]
    sign_count: Mapped[int]
    transports: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    last_used_at: Mapped[datetime | None]


class PasskeyChallenge(Base):
    __tablename__ = "passkey_challenges"

    challenge: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[UUID | None]
    """This is None for signing in with a passkey alone, where the answer tells who the user is."""
    expires_at: Mapped[datetime]


class Totp(Base):
    __tablename__ = "totps"

    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), primary_key=True)
    encrypted_secret: Mapped[bytes]
    last_step: Mapped[int]
    """The time step of the last code that was accepted. Only later codes work."""
    created_at: Mapped[datetime] = mapped_column(default=now)


class RecoveryCode(Base):
    __tablename__ = "recovery_codes"

    digest: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)


class PendingSignIn(Base):
    """A sign-in that waits for its second factor."""

    __tablename__ = "pending_sign_ins"

    digest: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    password_stamp: Mapped[str]
    """A hash of the password's hash, so that a new password ends the sign-in."""
    expires_at: Mapped[datetime]


class Group(Base):
    __tablename__ = "groups"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    name: Mapped[str]
    folded_name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)


class Member(Base):
    __tablename__ = "members"

    group_id: Mapped[UUID] = mapped_column(ForeignKey("groups.id", ondelete="CASCADE"), primary_key=True)
    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id"), primary_key=True, index=True)
    manages: Mapped[bool]
    joined_at: Mapped[datetime] = mapped_column(default=now)
    invited_by: Mapped[UUID | None]
    """Who added the user. It is None once they have accepted."""

    user: Mapped[User] = relationship(lazy="joined", innerjoin=True)


class Block(Base):
    """A user or a group from which a user wants no invitations and no shared items."""

    __tablename__ = "blocks"

    user_id: Mapped[UUID] = mapped_column(ForeignKey("users.id"), primary_key=True)
    blocked_id: Mapped[UUID] = mapped_column(primary_key=True, index=True)
    kind: Mapped[str]
    name: Mapped[str]
    """The name at the time. A blocked group must not be able to show the user new text by renaming itself."""
    created_at: Mapped[datetime] = mapped_column(default=now)


class Setup(Base):
    """Holds the nonce of the setup link, in a single row, while the portal has no admin."""

    __tablename__ = "setup"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    nonce: Mapped[str]


attempts_table(Base.metadata)
outbox_table(Base.metadata)
settings_table(Base.metadata)

SCHEMA = Schema("accounts", Base.metadata, Path(__file__).with_name("migrations"))
