"""Add users' statuses, and the marks that a cleanup puts on ballots and posts."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "user_statuses",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("suspended", sa.Boolean(), nullable=False),
        sa.Column("cleaned_up", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_user_statuses")),
    )
    op.add_column("ballots", sa.Column("void", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("posts", sa.Column("hidden", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("posts", sa.Column("listed", sa.Boolean(), server_default=sa.true(), nullable=False))
    op.create_index(op.f("ix_ballots_user_id"), "ballots", ["user_id"])
    op.create_index(op.f("ix_reports_reporter_id"), "reports", ["reporter_id"])
