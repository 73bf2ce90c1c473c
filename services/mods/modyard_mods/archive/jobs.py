from sqlalchemy import select

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_mods.archive.blobs import IS_ARCHIVED, copy_if_missing, delete_spare_copy, get_source_and_target
from modyard_mods.tables import BlobLocation, File, Mod

_FILES = select(File).join(Mod, Mod.id == File.mod_id)


async def move_archived_blobs(runtime: Runtime) -> None:
    """Move the blobs of archived files to the archive store, and delete the archive's copies of restored files."""
    to_archive = IS_ARCHIVED & File.store.in_([BlobLocation.LIVE, BlobLocation.BOTH])
    to_clean_up = ~IS_ARCHIVED & (File.store == BlobLocation.BOTH)
    async with runtime.db.read() as session:
        due = (await session.execute(_FILES.add_columns(IS_ARCHIVED).where(to_archive | to_clean_up))).all()
    for file, archived in due:
        try:
            await copy_if_missing(file.blob, *get_source_and_target(runtime, archived))
        # The file was purged meanwhile, or is lost. It must not hold up the others.
        except FileNotFoundError:
            log.warning("file not moved to or from the archive", blob=file.blob)
        else:
            await delete_spare_copy(runtime, file)
