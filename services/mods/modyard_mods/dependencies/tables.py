from sqlalchemy import Boolean, Column, ForeignKey, Index, Table, Text

from modyard_mods.tables import BYTEWISE_TEXT, Base

links = Table(
    "links",
    Base.metadata,
    Column("mod_id", ForeignKey("mods.id", ondelete="CASCADE"), primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("name", BYTEWISE_TEXT, primary_key=True),
    Column("public", Boolean, nullable=False),
    Column("slug", Text, nullable=False),
    Index(None, "name", "kind", "public", "slug"),
)
"""One row for each element that a mod needs, mentions or provides. See `dependencies.links`."""
