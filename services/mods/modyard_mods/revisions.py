"""Every change to a mod ends here: the derived columns and indexes are updated, and an event is emitted."""

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_contracts.mods import ModEvent, ModPublished, ModState, ModUnpublished, ModUpdated
from modyard_contracts.uploads import Purpose
from modyard_mods.catalogue.contents import build_contents, build_state
from modyard_mods.catalogue.facets import update_facets
from modyard_mods.dependencies.definitions import serialize_definition
from modyard_mods.dependencies.links import update_links
from modyard_mods.dependencies.lists import store_effective_lists
from modyard_mods.releases.rules import default_release
from modyard_mods.search.index import update_index
from modyard_mods.tables import File, Mod, ModStatus, ReviewState


async def record_revision(transaction: Transaction, mod: Mod, event_type: type[ModEvent] | None = None) -> ModState:
    zips = mod.live_files(Purpose.RESOURCE)
    approved = [file for file in zips if file.review == ReviewState.APPROVED]
    withheld = [file for file in zips if file.review != ReviewState.APPROVED]
    was_public = mod.public
    mod.revision += 1
    mod.revised_at = now()
    mod.status = _derive_status(mod, approved, withheld)
    mod.public = mod.status is ModStatus.PUBLIC
    _update_review_queue(mod)
    store_effective_lists(mod, approved)
    if mod.public:
        mod.published_at = mod.published_at or mod.revised_at
        for file in approved:
            file.published_at = file.published_at or mod.revised_at
            mod.element_frozen = True

    contents = build_contents(mod, approved)
    state = build_state(mod, approved, withheld)
    default = default_release(approved if mod.public else zips, mod.chosen_version)
    mod.default_version = default.version if default else None
    mod.cover = contents.images[0].model_dump_json() if contents.images else None
    mod.contents = contents.model_dump_json()
    mod.whole_contents = build_contents(mod, zips).model_dump_json() if withheld else None
    mod.state = state.model_dump_json()
    mod.definition = serialize_definition(mod, contents)
    await update_links(transaction, mod, contents.releases)
    await update_index(transaction, mod)
    await update_facets(transaction, mod, {name for release in contents.releases for name in release.game_versions})

    default_event_type = ModUpdated if was_public == mod.public else ModPublished if mod.public else ModUnpublished
    transaction.emit((event_type or default_event_type)(mod=state))
    return state


def _derive_status(mod: Mod, approved: list[File], withheld: list[File]) -> ModStatus:
    if mod.archived:
        return ModStatus.ARCHIVED
    if mod.takedown_reason is not None:
        return ModStatus.TAKEN_DOWN
    if not mod.published:
        return ModStatus.DRAFT
    if approved or (mod.exempt and not withheld):
        return ModStatus.PUBLIC
    if any(file.review == ReviewState.WAITING for file in withheld):
        return ModStatus.WAITING
    return ModStatus.REFUSED if withheld else ModStatus.NEEDS_FILE


def _update_review_queue(mod: Mod) -> None:
    """The files of a draft are not queued. A file that leaves the queue loses its place and its claim."""
    is_submitted = mod.status in (ModStatus.PUBLIC, ModStatus.WAITING)
    for file in mod.files:
        if is_submitted and file.review == ReviewState.WAITING and file.archived_at is None:
            file.submitted_at = file.submitted_at or now()
        elif file.submitted_at:
            file.submitted_at = file.claimed_by = file.claimed_until = None
    mod.in_review = any(file.submitted_at for file in mod.files)
