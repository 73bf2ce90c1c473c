"""Add scan results, users' statuses, takedowns, reports and stored settings."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("items", sa.Column("sole_creator_id", sa.Uuid(), nullable=True))
    op.add_column("contents", sa.Column("scan", sa.Text(), nullable=True))
    op.add_column("grants", sa.Column("granted_by_id", sa.Uuid(), nullable=True))
    op.add_column("grants", sa.Column("granted_by", sa.Text(), nullable=True))
    op.create_table(
        "settings",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_settings")),
    )
    op.create_table(
        "user_statuses",
        sa.Column("user_id", sa.Uuid(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("suspended", sa.Boolean(), nullable=False),
        sa.Column("cleaned_up", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("user_id", name=op.f("pk_user_statuses")),
    )
    op.create_table(
        "takedowns",
        sa.Column("item_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("admin", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("item_id", name=op.f("pk_takedowns")),
    )
    op.create_table(
        "blocked_items",
        sa.Column("item_id", sa.Uuid(), nullable=False),
        sa.Column("takedown_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(["item_id"], ["items.id"], name=op.f("fk_blocked_items_item_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["takedown_id"], ["takedowns.item_id"], name=op.f("fk_blocked_items_takedown_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("item_id", "takedown_id", name=op.f("pk_blocked_items")),
    )
    op.create_index(op.f("ix_blocked_items_takedown_id"), "blocked_items", ["takedown_id"])
    op.create_table(
        "blocked_hashes",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("takedown_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["takedown_id"], ["takedowns.item_id"], name=op.f("fk_blocked_hashes_takedown_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("sha256", "takedown_id", name=op.f("pk_blocked_hashes")),
    )
    op.create_index(op.f("ix_blocked_hashes_takedown_id"), "blocked_hashes", ["takedown_id"])
    op.create_table(
        "reports",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("item_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("page", sa.Text(), nullable=False),
        sa.Column("reporter_id", sa.Uuid(), nullable=False),
        sa.Column("reporter", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("resolved_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("resolved_by", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_reports")),
    )
    for column in ("item_id", "reporter_id", "resolved_at"):
        op.create_index(op.f(f"ix_reports_{column}"), "reports", [column])
