"""A node's tables. They are in SQLite on every profile, so that a node keeps working without the database server."""

from pathlib import Path

from sqlalchemy import BigInteger, Column, Table, Text

from modyard_chassis.database.columns import named_metadata
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.read_models import read_model_table

metadata = named_metadata()
read_model_table(metadata)
outbox_table(metadata)

positions = Table(
    "positions",
    metadata,
    Column("segment", Text, primary_key=True),
    Column("shipped", BigInteger, nullable=False),
)
"""How many bytes of each segment of the spool have been written to the outbox."""

SCHEMA = Schema("node", metadata, Path(__file__).with_name("migrations"), local=True)
