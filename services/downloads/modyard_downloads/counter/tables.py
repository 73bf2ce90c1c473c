"""What the counter stores: the totals for good, and its bookkeeping for a while."""

from pathlib import Path

from sqlalchemy import JSON, BigInteger, Column, Date, Table, Text, Uuid

from modyard_chassis.database.columns import UtcDateTime, named_metadata
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table

metadata = named_metadata()
outbox_table(metadata)

mod_totals = Table(
    "mod_totals",
    metadata,
    Column("mod_id", Uuid, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("downloads", BigInteger, nullable=False),
    Column("unique_downloads", BigInteger, nullable=False),
)

file_totals = Table(
    "file_totals",
    metadata,
    Column("mod_id", Uuid, primary_key=True),
    Column("file_id", Uuid, primary_key=True),
    Column("downloads", BigInteger, nullable=False),
)

purged_mods = Table("purged_mods", metadata, Column("mod_id", Uuid, primary_key=True))
"""So that a node which reports late does not start their counts again."""

batches = Table(
    "batches",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("taken_at", UtcDateTime, nullable=False, index=True),
)
"""Those already taken in."""

unfinished = Table(
    "unfinished",
    metadata,
    Column("key", Text, primary_key=True),
    Column("coverage", JSON, nullable=False),
    Column("touched_at", UtcDateTime, nullable=False, index=True),
)
"""The parts of a file that a client has, short of the whole. The key names the two."""

daily_clients = Table(
    "daily_clients",
    metadata,
    Column("day", Date, primary_key=True),
    Column("key", Text, primary_key=True),
)
"""Who has downloaded which file on which day."""

SCHEMA = Schema("downloads", metadata, Path(__file__).with_name("migrations"))
