"""What the process that `forking` forks from holds."""

import gc

import sqlalchemy.dialects.postgresql.asyncpg
import sqlalchemy.dialects.sqlite.aiosqlite  # noqa: F401
import uvloop  # noqa: F401
from argon2 import PasswordHasher
from sqlalchemy.orm import configure_mappers

import modyard_chassis.blobs.s3  # noqa: F401
import modyard_cli.main  # noqa: F401
import tests.harness.forking  # noqa: F401
from modyard_accounts import passwords
from modyard_cli.catalog import all_services

all_services()
configure_mappers()
# The tests sign up a thousand users, whose passwords need not be dear to guess.
passwords._ARGON2 = PasswordHasher(time_cost=1, memory_cost=256, parallelism=1)
gc.freeze()
