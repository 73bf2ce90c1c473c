"""Sort titles in natural order, and find the mods that an earlier version indexed."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    bytewise_text = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    op.add_column("mods", sa.Column("sort_title", bytewise_text, nullable=False, server_default=""))
    op.drop_index("ix_mods_public_search_name_id", "mods")
    # The order stays as it was until `reindex_outdated_mods` has reached each mod.
    op.execute("UPDATE mods SET sort_title = search_name")
    op.create_index(op.f("ix_mods_public_sort_title_id"), "mods", ["public", "sort_title", "id"])
    op.create_index(op.f("ix_mods_indexed"), "mods", ["indexed"])
