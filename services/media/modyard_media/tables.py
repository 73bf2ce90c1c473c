"""Media keeps only its copies of the mods, and events on their way out."""

from pathlib import Path

from modyard_chassis.columns import named_metadata
from modyard_chassis.copies import copies_table
from modyard_chassis.database import Schema
from modyard_chassis.outbox import outbox_table

SCHEMA = Schema("media", named_metadata(), Path(__file__).with_name("migrations"))

copies_table(SCHEMA.metadata)
outbox_table(SCHEMA.metadata)
