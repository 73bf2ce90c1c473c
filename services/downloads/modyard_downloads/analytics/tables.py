"""Daily counts, kept for good in the counter's database. Days are UTC."""

from sqlalchemy import BigInteger, Column, Date, Integer, Table, Text, Uuid

from modyard_downloads.counter.tables import metadata

release_days = Table(
    "release_days",
    metadata,
    Column("mod_id", Uuid, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("version", Text, primary_key=True),
    Column("downloads", BigInteger, nullable=False),
    Column("unique_downloads", BigInteger, nullable=False),
)

portal_days = Table(
    "portal_days",
    metadata,
    Column("day", Date, primary_key=True),
    Column("lane", Integer, primary_key=True),
    Column("downloads", BigInteger, nullable=False),
    Column("unique_downloads", BigInteger, nullable=False),
)
"""A day's count is the sum of its lanes. With one row a day, every counter would wait for the others' commits."""
