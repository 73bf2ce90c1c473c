"""Add cleanups, and each user's status revision and sign-up network."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("users", sa.Column("status_revision", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("users", sa.Column("cleanup_id", sa.Uuid(), nullable=True))
    op.add_column("users", sa.Column("sign_up_network", sa.Text(), nullable=True))
    op.create_index(op.f("ix_users_sign_up_network"), "users", ["sign_up_network"])
    op.create_index(op.f("ix_users_created_at"), "users", ["created_at"])
    op.create_table(
        "cleanups",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_cleanups")),
    )
    op.create_table(
        "cleanup_entries",
        sa.Column("cleanup_id", sa.Uuid(), nullable=False),
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("earlier_suspended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("earlier_suspension_reason", sa.Text(), nullable=True),
        sa.Column("undone_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["cleanup_id"], ["cleanups.id"], name=op.f("fk_cleanup_entries_cleanup_id")),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_cleanup_entries_user_id")),
        sa.PrimaryKeyConstraint("cleanup_id", "user_id", name=op.f("pk_cleanup_entries")),
    )
