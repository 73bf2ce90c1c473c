"""Record each file's type, its manifest, and the profile that it was checked under."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("slots", sa.Column("extension", sa.Text(), nullable=True))
    op.add_column("slots", sa.Column("manifest", sa.JSON(), nullable=True))
    op.add_column("slots", sa.Column("profile", sa.JSON(), nullable=True))
