"""Add games, channels and file types."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    with op.batch_alter_table("files", schema=None) as batch_op:
        batch_op.add_column(sa.Column("extension", sa.Text(), server_default="zip", nullable=False))
        batch_op.add_column(sa.Column("manifest", sa.JSON(none_as_null=True), nullable=True))

    with op.batch_alter_table("mods", schema=None) as batch_op:
        batch_op.add_column(sa.Column("game", sa.Text(), server_default="default", nullable=False))
        batch_op.create_index(batch_op.f("ix_mods_game"), ["game"], unique=False)

    with op.batch_alter_table("releases", schema=None) as batch_op:
        batch_op.add_column(sa.Column("loaders", sa.JSON(), server_default="[]", nullable=False))
        batch_op.add_column(sa.Column("chosen_channel", sa.Text(), nullable=True))
