"""How large a tree may grow. Folders, files and versions each count as an item."""

from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import Invalid
from modyard_folders.tables import Item

MAX_DEPTH = 100
MAX_ITEMS = 200_000
"""Copies use no quota, so without this limit a few requests could double a tree until it filled the database."""
MAX_COPIED = 25_000
MAX_GRANTS = 200
MAX_NAME_LENGTH = 255


def require_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise Invalid("too_deep", f"Folders nest at most {MAX_DEPTH} deep. Choose a folder that is higher up.")


async def require_capacity(session: AsyncSession, owner_id: UUID, added: int) -> None:
    existing = await session.scalar(select(func.count()).where(Item.owner_id == owner_id)) or 0
    if existing + added > MAX_ITEMS:
        detail = f"A root holds at most {MAX_ITEMS:,} folders, files and versions. Delete some, or use another root."
        raise Invalid("root_full", detail)
