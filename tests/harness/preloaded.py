"""What the process that `forking` forks from holds."""

import gc

import sqlalchemy.dialects.sqlite.aiosqlite  # noqa: F401
import uvloop  # noqa: F401

import modyard_cli.main  # noqa: F401
import tests.harness.forking  # noqa: F401
from modyard_cli.catalog import all_services

all_services()
gc.freeze()
