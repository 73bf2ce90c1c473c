"""What the embedded profile's bus stores."""

from pathlib import Path

from sqlalchemy import BigInteger, Column, Index, Table, Text

from modyard_chassis.database.columns import SERIAL, UtcDateTime, named_metadata
from modyard_chassis.database.engine import Schema

SCHEMA = Schema("bus", named_metadata(), Path(__file__).with_name("migrations"), local=True)

deliveries = Table(
    "deliveries",
    SCHEMA.metadata,
    Column("id", SERIAL, primary_key=True),
    Column("queue", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("content_type", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("failure", Text),
    Index(None, "queue", "id"),
    # Ids are never reused, so a consumer only has to remember the last id that it read.
    sqlite_autoincrement=True,
)

journal = Table(
    "journal",
    SCHEMA.metadata,
    Column("offset", SERIAL, primary_key=True),
    Column("stored_at", UtcDateTime, nullable=False, index=True),
    Column("bytes_so_far", BigInteger, nullable=False),
    Column("type", Text, nullable=False),
    Column("content_type", Text, nullable=False),
    Column("body", Text, nullable=False),
)
"""The analytics stream. `body` is the last column, so that SQLite can read the others without loading it."""
