"""Every change to a mod ends here: what is derived from it is derived again, and the others are told."""

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_contracts.mods import ModEvent, ModPublished, ModState, ModUnpublished, ModUpdated
from modyard_contracts.uploads import Purpose
from modyard_mods.catalogue.contents import contents_of, state_of
from modyard_mods.catalogue.facets import file_under
from modyard_mods.dependencies.definitions import definition_of
from modyard_mods.dependencies.links import link
from modyard_mods.dependencies.lists import settle
from modyard_mods.releases.rules import default_release
from modyard_mods.search.indexing import index
from modyard_mods.tables import File, Mod, Review, Status


async def record(transaction: Transaction, mod: Mod, happened: type[ModEvent] | None = None) -> ModState:
    zips = mod.live(Purpose.RESOURCE)
    approved = [file for file in zips if file.review == Review.APPROVED]
    withheld = [file for file in zips if file.review != Review.APPROVED]
    was_public = mod.public
    mod.revision += 1
    mod.revised_at = now()
    mod.status = _status(mod, approved, withheld)
    mod.public = mod.status is Status.PUBLIC
    _keep_places_in_queue(mod)
    settle(mod, approved)
    if mod.public:
        mod.published_at = mod.published_at or mod.revised_at
        for file in approved:
            file.published_at = file.published_at or mod.revised_at
            mod.element_frozen = True

    contents = contents_of(mod, approved)
    state = state_of(mod, approved, withheld)
    default = default_release(approved if mod.public else zips, mod.chosen_version)
    mod.default_version = default.version if default else None
    mod.cover = contents.images[0].model_dump_json() if contents.images else None
    mod.contents = contents.model_dump_json()
    mod.whole_contents = contents_of(mod, zips).model_dump_json() if withheld else None
    mod.state = state.model_dump_json()
    mod.definition = definition_of(mod, contents)
    await link(transaction, mod, contents.releases)
    await index(transaction, mod)
    await file_under(transaction, mod, {name for release in contents.releases for name in release.game_versions})

    by_visibility = ModUpdated if was_public == mod.public else ModPublished if mod.public else ModUnpublished
    transaction.emit((happened or by_visibility)(mod=state))
    return state


def _status(mod: Mod, approved: list[File], withheld: list[File]) -> Status:
    if mod.archived:
        return Status.ARCHIVED
    if mod.takedown_reason is not None:
        return Status.TAKEN_DOWN
    if not mod.published:
        return Status.DRAFT
    if approved or (mod.exempt and not withheld):
        return Status.PUBLIC
    if any(file.review == Review.WAITING for file in withheld):
        return Status.WAITING
    return Status.REFUSED if withheld else Status.NEEDS_FILE


def _keep_places_in_queue(mod: Mod) -> None:
    """Reviewers see nothing of a draft. A file that leaves the queue loses its place and its claim."""
    offered = mod.status in (Status.PUBLIC, Status.WAITING)
    for file in mod.files:
        if offered and file.review == Review.WAITING and file.archived_at is None:
            file.submitted_at = file.submitted_at or now()
        elif file.submitted_at:
            file.submitted_at = file.claimed_by = file.claimed_until = None
    mod.in_review = any(file.submitted_at for file in mod.files)
