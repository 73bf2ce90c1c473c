from sqlalchemy import delete, select

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_mods.editing.tables import LooseBlob


async def sweep_loose_blobs(runtime: Runtime) -> None:
    async with runtime.db.read() as session:
        due = (await session.scalars(select(LooseBlob.key).where(LooseBlob.due_at <= now()))).all()
    for key in due:
        await runtime.blobs.delete(key)
        await runtime.archive.delete(key)
        async with runtime.db.write() as transaction:
            await transaction.execute(delete(LooseBlob).where(LooseBlob.key == key))
