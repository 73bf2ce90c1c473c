"""Add the columns by which mods are ranked."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for column in (
        sa.Column("popularity", sa.BigInteger(), nullable=False, server_default="0"),
        sa.Column("trending", sa.BigInteger(), nullable=False, server_default="0"),
        sa.Column("recent_clients", sa.JSON(), nullable=False, server_default="{}"),
        sa.Column("trending_since", sa.Date(), nullable=True),
        sa.Column("ranking_stale", sa.Boolean(), nullable=False, server_default=sa.false()),
    ):
        op.add_column("mods", column)
    # The order stays as it was until the counter has been asked for the real numbers.
    op.execute("UPDATE mods SET popularity = unique_downloads, ranking_stale = true WHERE downloads_revision > 0")
    op.drop_index("ix_mods_public_unique_downloads_id", "mods")
    for columns in (
        ["public", "popularity", "id"],
        ["public", "trending", "popularity", "id"],
        ["trending_since"],
        ["ranking_stale"],
    ):
        op.create_index(op.f(f"ix_mods_{'_'.join(columns)}"), "mods", columns)
