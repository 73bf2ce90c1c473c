"""The fork server imports this module once, so that the processes forked from it start quickly."""

import gc

import sqlalchemy.dialects.postgresql.asyncpg
import sqlalchemy.dialects.sqlite.aiosqlite  # noqa: F401
import uvloop  # noqa: F401
from argon2 import PasswordHasher
from sqlalchemy.orm import configure_mappers

import modyard_chassis.blobs.s3  # noqa: F401
import modyard_cli.main  # noqa: F401
import tests.harness.fork_server  # noqa: F401
from modyard_accounts import passwords
from modyard_cli.catalog import all_services

all_services()
configure_mappers()
# The tests sign up a thousand users, so they use a cheap password hash.
passwords._ARGON2 = PasswordHasher(time_cost=1, memory_cost=256, parallelism=1)
gc.freeze()
