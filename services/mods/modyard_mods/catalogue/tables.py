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
facet_counts = Table(
    "tallies",
    Base.metadata,
    Column("facet", Text, primary_key=True),
    Column("mods", BigInteger, nullable=False),
)
