"""Add stored settings, verified e-mail addresses and invitations."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "settings",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_settings")),
    )
    op.add_column("users", sa.Column("email_verified_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column("users", sa.Column("must_verify_email", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.create_table(
        "verification_keys",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name=op.f("fk_verification_keys_user_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_verification_keys")),
    )
    op.create_index(op.f("ix_verification_keys_user_id"), "verification_keys", ["user_id"])
    op.create_table(
        "mailbox_uses",
        sa.Column("mailbox", sa.Text(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_mailbox_uses_user_id")),
        sa.PrimaryKeyConstraint("mailbox", "position", name=op.f("pk_mailbox_uses")),
    )
    op.create_table(
        "sign_up_invitations",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("max_uses", sa.BigInteger(), nullable=False),
        sa.Column("uses", sa.BigInteger(), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_sign_up_invitations")),
        sa.UniqueConstraint("digest", name=op.f("uq_sign_up_invitations_digest")),
    )
    op.create_table(
        "invitees",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("invitation_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_invitees_user_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["invitation_id"], ["sign_up_invitations.id"], name=op.f("fk_invitees_invitation_id")),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_invitees")),
    )
    op.create_index(op.f("ix_invitees_invitation_id"), "invitees", ["invitation_id"])
