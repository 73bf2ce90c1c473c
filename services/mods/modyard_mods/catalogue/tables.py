from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Index, Table, Text

from modyard_mods.tables import BYTEWISE_TEXT, Base

facets = Table(
    "facets",
    Base.metadata,
    Column("mod_id", ForeignKey("mods.id", ondelete="CASCADE"), primary_key=True),
    Column("facet", BYTEWISE_TEXT, primary_key=True),
    Column("public", Boolean, nullable=False),
    Index(None, "facet", "public", "mod_id"),
)
"""One row for each mod and each value that lists can be filtered by, such as `tag:maps`."""
facet_counts = Table(
    "tallies",
    Base.metadata,
    Column("facet", Text, primary_key=True),
    Column("mods", BigInteger, nullable=False),
)
"""The number of public mods that have each facet."""
