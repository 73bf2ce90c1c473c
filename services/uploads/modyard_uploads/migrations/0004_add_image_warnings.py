"""Add the warning about what could not be kept of an image."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("slots", sa.Column("warning", sa.Text(), nullable=True))
