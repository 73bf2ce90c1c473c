"""Reads the daily counts, which `counter/totals.py` writes."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from sqlalchemy import Row, select

from modyard_chassis.database.engine import Database
from modyard_downloads.analytics.periods import Period
from modyard_downloads.counter.tables import portal_days, release_days


async def load_release_days(db: Database, mod_id: UUID, period: Period) -> Sequence[Row[Any]]:
    query = (
        select(release_days)
        .where(release_days.c.mod_id == mod_id, release_days.c.day.between(period.first, period.last))
        .order_by(release_days.c.day, release_days.c.version)
    )
    async with db.connect() as connection:
        return (await connection.execute(query)).all()


async def load_portal_days(db: Database, period: Period) -> Sequence[Row[Any]]:
    query = select(portal_days).where(portal_days.c.day.between(period.first, period.last))
    async with db.connect() as connection:
        return (await connection.execute(query)).all()
