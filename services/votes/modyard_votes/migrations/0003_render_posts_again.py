"""Record which renderer made each post's HTML."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("posts", sa.Column("renderer_version", sa.BigInteger(), nullable=False, server_default="0"))
    op.create_index(op.f("ix_posts_renderer_version"), "posts", ["renderer_version"])
