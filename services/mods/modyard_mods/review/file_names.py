"""A reviewer renames a zip. The file keeps its id, and therefore its bytes and its download count."""

from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_contracts.access import may_see, may_see_withheld
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_formats.file_types import build_filename
from modyard_mods.access import matches_reference, mod_not_found
from modyard_mods.editing.files import taken_names
from modyard_mods.names import clean_file_name
from modyard_mods.review.decisions import LockedFile, lock_submission
from modyard_mods.revisions import record_revision
from modyard_mods.tables import Mod, ReviewState

MAX_EARLIER_NAMES = 50
"""There is a limit because the names are sent in every event about the mod."""


async def lock_zip(transaction: Transaction, reviewer: Identity, reference: str, file_id: UUID) -> LockedFile:
    """Lock any zip that the reviewer can see, unless another reviewer has claimed it."""
    mod = await transaction.scalar(select(Mod).where(matches_reference(reference)).with_for_update())
    if mod is None or not may_see(mod, reviewer):
        raise mod_not_found()
    file = next((each for each in mod.live_files(Purpose.RESOURCE) if each.id == file_id), None)
    if file is None or not (file.review == ReviewState.APPROVED or may_see_withheld(mod, reviewer)):
        raise NotFound("file_not_found", "There is no such file. Look for it on the mod's page.")
    if file.submitted_at:
        return await lock_submission(transaction, reviewer, file.id)
    return LockedFile(transaction, reviewer, mod, file)


async def rename_file(locked: LockedFile, new_name: str) -> None:
    mod, file = locked.mod, locked.file
    name = clean_file_name(new_name, "", file.extension)
    filename = build_filename(name, file.extension)
    if not name:
        raise Invalid("name_unusable", "A name needs a letter or a digit.", field="name")
    if name == file.name:
        return
    # A replacement is recognised by having the same name as the file that it replaces, so it is renamed together with
    # an approved file.
    same_name = [each for each in mod.files if each.release is file.release and each.name == file.name]
    renamed = same_name if file.review == ReviewState.APPROVED else [file]
    if name.lower() in map(str.lower, taken_names(file.release, (each for each in mod.files if each not in renamed))):
        detail = f"Another file of this release is or was called {filename}. Choose another name."
        raise Conflict("name_taken", detail, field="name")
    earlier = [each for each in file.names if each != name] if any(each.was_public for each in renamed) else []
    if len(earlier) > MAX_EARLIER_NAMES:
        detail = f"This file has had {MAX_EARLIER_NAMES} other names. Choose one of those."
        raise Conflict("too_many_names", detail, field="name")
    locked.log("submission.renamed" if file.submitted_at else "file.renamed", f"To {filename}")
    for each in renamed:
        each.name, each.earlier_names = name, earlier
    await record_revision(locked.transaction, mod)
