from sqlalchemy import select

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_mods.archive.blobs import IS_ARCHIVED, copy_if_missing, delete_spare_copy, get_source_and_target
from modyard_mods.tables import BlobLocation, File, Mod

_FILES = select(File).join(Mod, Mod.id == File.mod_id)


async def move_archived_blobs(runtime: Runtime) -> None:
    to_shelve = IS_ARCHIVED & File.store.in_([BlobLocation.LIVE, BlobLocation.BOTH])
    to_clear = ~IS_ARCHIVED & (File.store == BlobLocation.BOTH)
    async with runtime.db.read() as session:
        due = (await session.execute(_FILES.add_columns(IS_ARCHIVED).where(to_shelve | to_clear))).all()
    for file, archived in due:
        try:
            await copy_if_missing(file.blob, *get_source_and_target(runtime, archived))
        except FileNotFoundError:  # purged meanwhile, or lost; the others must not wait behind it
            log.warning("file not shelved", blob=file.blob)
        else:
            await delete_spare_copy(runtime, file)
