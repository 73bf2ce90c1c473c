from sqlalchemy import Column, ForeignKey, Table

from modyard_mods.tables import BYTEWISE_TEXT, Base

terms = Table(
    "terms",
    Base.metadata,
    Column("field", BYTEWISE_TEXT, primary_key=True),
    Column("term", BYTEWISE_TEXT, primary_key=True),
    Column("mod_id", ForeignKey("mods.id", ondelete="CASCADE"), primary_key=True, index=True),
)
"""The terms by which each mod is found."""
spellings = Table(
    "spellings",
    Base.metadata,
    Column("variant", BYTEWISE_TEXT, primary_key=True),
    Column("word", BYTEWISE_TEXT, primary_key=True),
)
"""Each word of a mod's name, under its `typo_variants`."""
