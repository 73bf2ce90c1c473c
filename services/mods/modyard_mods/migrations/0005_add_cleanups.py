"""Add users' statuses, and the marks that a cleanup puts on mods and files."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "user_statuses",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("suspended", sa.Boolean(), nullable=False),
        sa.Column("cleaned_up", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_user_statuses")),
    )
    op.add_column("mods", sa.Column("cleaned_up", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("files", sa.Column("submitted_before_cleanup", sa.DateTime(timezone=True), nullable=True))
    op.create_index("ix_mods_newest", "mods", ["created_at", "id", "purged", "status", "game"])
