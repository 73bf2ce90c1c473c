"""The counter's tables. Totals and daily counts are permanent, and `jobs.py` prunes the bookkeeping."""

from pathlib import Path

from sqlalchemy import JSON, BigInteger, Column, Date, Integer, Table, Text, Uuid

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
    Column("popularity", BigInteger, nullable=False, server_default="0"),
)

mod_days = Table(
    "mod_days",
    metadata,
    Column("mod_id", Uuid, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("clients", BigInteger, nullable=False),
)
"""How many clients downloaded any file of a mod on each day (UTC). Their sum is the mod's popularity."""

file_totals = Table(
    "file_totals",
    metadata,
    Column("mod_id", Uuid, primary_key=True),
    Column("file_id", Uuid, primary_key=True),
    Column("downloads", BigInteger, nullable=False),
)

release_days = Table(
    "release_days",
    metadata,
    Column("mod_id", Uuid, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("version", Text, primary_key=True),
    Column("downloads", BigInteger, nullable=False),
    Column("unique_downloads", BigInteger, nullable=False),
)
"""The downloads of each release on each day (UTC)."""

portal_days = Table(
    "portal_days",
    metadata,
    Column("day", Date, primary_key=True),
    Column("lane", Integer, primary_key=True),
    Column("downloads", BigInteger, nullable=False),
    Column("unique_downloads", BigInteger, nullable=False),
)
"""The whole portal's downloads on each day (UTC).

A day is split over several rows, or lanes, that are summed when read. With a single row, every counter would wait for
the others' commits.
"""

purged_mods = Table("purged_mods", metadata, Column("mod_id", Uuid, primary_key=True))
"""These are remembered so that a node's late report does not start their counts again."""

batches = Table(
    "batches",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("taken_at", UtcDateTime, nullable=False, index=True),
)
"""The batches that have been counted already."""

unfinished = Table(
    "unfinished",
    metadata,
    Column("key", Text, primary_key=True),
    Column("coverage", JSON, nullable=False),
    Column("touched_at", UtcDateTime, nullable=False, index=True),
)
"""The ranges that a client has received of a file that is not complete yet. The key is `<file id>/<client>`."""

daily_clients = Table(
    "daily_clients",
    metadata,
    Column("day", Date, primary_key=True),
    Column("key", Text, primary_key=True),
)
"""Which client has downloaded which file on which day. The key is `<file id>/<client>`."""

daily_mod_clients = Table(
    "daily_mod_clients",
    metadata,
    Column("day", Date, primary_key=True),
    Column("key", Text, primary_key=True),
)
"""Which client has downloaded which mod on which day. The key is `<mod id>/<client>`."""

SCHEMA = Schema("downloads", metadata, Path(__file__).with_name("migrations"))
