"""The media service stores only its read model of the mods, and its outbox."""

from pathlib import Path

from modyard_chassis.database.columns import named_metadata
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.read_models import read_model_table

SCHEMA = Schema("media", named_metadata(), Path(__file__).with_name("migrations"))

read_model_table(SCHEMA.metadata)
outbox_table(SCHEMA.metadata)
