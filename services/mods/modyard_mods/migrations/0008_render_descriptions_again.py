"""Record which renderer made each mod's HTML, and its notes about the description."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("mods", sa.Column("description_notes", sa.JSON(), nullable=False, server_default="[]"))
    op.add_column("mods", sa.Column("renderer_version", sa.BigInteger(), nullable=False, server_default="0"))
    op.create_index(op.f("ix_mods_renderer_version"), "mods", ["renderer_version"])
