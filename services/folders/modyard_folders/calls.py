"""NEW"""

from sqlalchemy import func, select
from sqlalchemy.orm import aliased

from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Owner
from modyard_contracts.mods import Stored
from modyard_folders.tables import Content, Item, Version


async def get_storage_used(runtime: Runtime, owner: Owner) -> Stored:
    """Shared bytes count against whoever filed them in the oldest file that still has them.

    So making a copy costs nothing, yet no bytes go uncounted, and nobody pays for what only others keep.
    """
    file = aliased(Item)
    turn = func.row_number().over(partition_by=Version.content_id, order_by=(file.created_at, file.id))
    holders = (
        select(Version.content_id, Version.filed_by, turn.label("turn"))
        .join_from(Version, Item, Item.id == Version.id)
        .join(file, file.id == Item.parent_id)
        .where(Version.content_id.in_(select(Version.content_id).where(Version.filed_by == owner.user_id)))
        .subquery()
    )
    theirs = Content.id.in_(
        select(holders.c.content_id).where(holders.c.turn == 1, holders.c.filed_by == owner.user_id)
    )
    async with runtime.db.connect() as connection:
        return Stored(size=int(await connection.scalar(select(func.sum(Content.size)).where(theirs)) or 0))
