"""The handlers of the internal calls: counting team files towards a quota, and `modyard rebuild`."""

from sqlalchemy import func, select
from sqlalchemy.orm import aliased

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import rebuild_user_statuses
from modyard_contracts.accounts import UserRef
from modyard_contracts.mods import StorageUsed
from modyard_contracts.rebuilding import Rebuild, Rebuilt
from modyard_folders.tables import Content, Item, Version


async def get_storage_used(runtime: Runtime, owner: UserRef) -> StorageUsed:
    """Return the bytes that count towards the user's quota.

    Bytes that several copies share count for the user who added them to the oldest file that still has them. So making
    a copy costs nothing, no bytes go uncounted, and nobody is charged for bytes that only others keep.
    """
    file = aliased(Item)
    position = func.row_number().over(partition_by=Version.content_id, order_by=(file.created_at, file.id))
    versions = (
        select(Version.content_id, Version.filed_by, position.label("position"))
        .join_from(Version, Item, Item.id == Version.id)
        .join(file, file.id == Item.parent_id)
        .where(Version.content_id.in_(select(Version.content_id).where(Version.filed_by == owner.user_id)))
        .subquery()
    )
    charged = Content.id.in_(
        select(versions.c.content_id).where(versions.c.position == 1, versions.c.filed_by == owner.user_id)
    )
    async with runtime.db.connect() as connection:
        return StorageUsed(size=int(await connection.scalar(select(func.sum(Content.size)).where(charged)) or 0))


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    return Rebuilt(copies=(await rebuild_user_statuses(runtime),))
