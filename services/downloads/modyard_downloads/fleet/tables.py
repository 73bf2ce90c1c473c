"""The registry's table, which is in the counter's database."""

from sqlalchemy import JSON, Boolean, Column, Table, Text

from modyard_chassis.database.columns import UtcDateTime
from modyard_downloads.counter.tables import metadata

nodes = Table(
    "nodes",
    metadata,
    Column("name", Text, primary_key=True),
    Column("instance", Text, nullable=False),
    Column("drained", Boolean, nullable=False),
    Column("report", JSON, nullable=False),
    Column("seen_at", UtcDateTime, nullable=False),
)
"""Each node's last report."""
