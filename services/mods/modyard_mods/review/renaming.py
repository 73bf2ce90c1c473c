"""A reviewer chooses the name under which players get a zip. Its id stays, and with it its bytes and its counts."""

from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_contracts.access import may_see, may_see_withheld
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_mods.access import known_as, no_such_mod
from modyard_mods.editing.files import names_in
from modyard_mods.names import file_name
from modyard_mods.review.decisions import InHand, take_in_hand
from modyard_mods.revisions import record
from modyard_mods.tables import Mod, Review

MAX_EARLIER_NAMES = 50
"""They travel with every event about the mod."""


async def take_zip(transaction: Transaction, reviewer: Identity, reference: str, file_id: UUID) -> InHand:
    """Any that the reviewer can see, unless it waits under another's claim."""
    mod = await transaction.scalar(select(Mod).where(known_as(reference)).with_for_update())
    if mod is None or not may_see(mod, reviewer):
        raise no_such_mod()
    file = next((each for each in mod.live(Purpose.RESOURCE) if each.id == file_id), None)
    if file is None or not (file.review == Review.APPROVED or may_see_withheld(mod, reviewer)):
        raise NotFound("file_not_found", "There is no such file. Look for it on the mod's page.")
    if file.submitted_at:
        return await take_in_hand(transaction, reviewer, file.id)
    return InHand(transaction, reviewer, mod, file)


async def rename(item: InHand, typed: str) -> None:
    mod, file, name = item.mod, item.file, file_name(typed, fallback="")
    if not name:
        raise Invalid("name_unusable", "A name needs a letter or a digit.", field="name")
    if name == file.name:
        return
    # A replacement is known by having the name of the file that it replaces, so those of an approved file follow it.
    namesakes = [each for each in mod.files if each.release is file.release and each.name == file.name]
    renamed = namesakes if file.review == Review.APPROVED else [file]
    if name.lower() in map(str.lower, names_in(file.release, (each for each in mod.files if each not in renamed))):
        detail = f"Another file of this release is or was called {name}.zip. Choose another name."
        raise Conflict("name_taken", detail, field="name")
    earlier = [each for each in file.names if each != name] if any(each.was_public for each in renamed) else []
    if len(earlier) > MAX_EARLIER_NAMES:
        detail = f"This file has had {MAX_EARLIER_NAMES} other names. Choose one of those."
        raise Conflict("too_many_names", detail, field="name")
    item.note("submission.renamed" if file.submitted_at else "file.renamed", f"To {name}.zip")
    for each in renamed:
        each.name, each.earlier_names = name, earlier
    await record(item.transaction, mod)
