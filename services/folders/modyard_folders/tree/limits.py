"""How large a tree may grow. Folders, files and versions each count as an item."""

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import Invalid
from modyard_folders.permissions.policy import ItemAccess
from modyard_folders.permissions.rights import Right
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


async def require_capacity(session: AsyncSession, destination: ItemAccess, added: int) -> None:
    """Users who write through a grant to everyone get half of the limit, so strangers cannot fill a root."""
    limit = MAX_ITEMS if Right.WRITE in destination.private else MAX_ITEMS // 2
    existing = await session.scalar(select(func.count()).where(Item.owner_id == destination.item.owner_id)) or 0
    if existing + added > limit:
        detail = f"A root holds at most {limit:,} folders, files and versions. Delete some, or use another root."
        raise Invalid("root_full", detail)
