"""Record which renderer made the HTML of each of the portal's own pages."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("portal_pages", sa.Column("renderer_version", sa.BigInteger(), nullable=False, server_default="0"))
