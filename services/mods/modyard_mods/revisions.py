"""Every change to a mod ends here: the derived columns and indexes are updated, and an event is emitted."""

from pydantic_core import from_json
from sqlalchemy import select, true

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import ModEvent, ModPublished, ModState, ModUnpublished, ModUpdated
from modyard_contracts.uploads import Purpose
from modyard_formats.profiles import Profile
from modyard_mods.catalogue.contents import build_contents, build_icon, build_state, summarize_manifests
from modyard_mods.catalogue.facets import build_facet_keys, update_facets
from modyard_mods.catalogue.schemas import ModContents
from modyard_mods.dependencies.definitions import serialize_definition
from modyard_mods.dependencies.links import update_links
from modyard_mods.dependencies.lists import store_effective_lists
from modyard_mods.descriptions.addresses import update_addresses
from modyard_mods.games.tables import Game
from modyard_mods.labels.tables import LabelKind
from modyard_mods.releases.rules import default_release, group_by_release
from modyard_mods.search.index import update_index
from modyard_mods.tables import File, Mod, ModStatus, ReviewState

_REFRESH_BATCH_SIZE = 100


async def record_revision(transaction: Transaction, mod: Mod, event_type: type[ModEvent] | None = None) -> ModState:
    game = await transaction.get_one(Game, mod.game)
    approved, withheld = _split_by_review(mod)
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

    contents = store_contents(mod)
    state = build_state(mod, game.rules, approved, withheld)
    mod.state = state.model_dump_json()
    await update_links(transaction, mod, contents.releases, game.rules.supplied)
    await update_index(transaction, mod)
    await update_facets(transaction, mod, build_facet_keys(mod.game, mod.tags, map(vars, contents.releases)))

    default_event_type = ModUpdated if was_public == mod.public else ModPublished if mod.public else ModUnpublished
    transaction.emit((event_type or default_event_type)(mod=state))
    return state


async def refresh_stale_mods(runtime: Runtime) -> None:
    """Derive the columns of stale mods again. Each batch is a transaction, so an interrupted run loses no work."""
    is_stale = Mod.stale == true()
    while True:
        async with runtime.db.connect() as connection:
            ids = (await connection.scalars(select(Mod.id).where(is_stale).limit(_REFRESH_BATCH_SIZE))).all()
        if not ids:
            return
        async with runtime.db.write() as transaction:
            query = select(Mod).where(Mod.id.in_(ids)).order_by(Mod.id).with_for_update()
            mods = (await transaction.scalars(query)).all()
            games = await transaction.scalars(select(Game).where(Game.slug.in_({mod.game for mod in mods})))
            profiles = {game.slug: game.rules for game in games}
            for mod in mods:
                await _refresh(transaction, mod, profiles[mod.game])


async def _refresh(transaction: Transaction, mod: Mod, profile: Profile) -> None:
    """Most mods need no query here, and get no new revision, because nothing that others rely on has changed."""
    old_state, old_default = ModState.model_validate_json(mod.state), mod.default_version
    old_labels = [(each["game_versions"], each.get("loaders", [])) for each in from_json(mod.contents)["releases"]]
    contents = store_contents(mod)
    state = build_state(mod, profile, *_split_by_review(mod)).model_copy(update={"revision": old_state.revision})
    labels = [(release.game_versions, release.loaders) for release in contents.releases]
    if (state, mod.default_version, labels) != (old_state, old_default, old_labels):
        await record_revision(transaction, mod)


def _split_by_review(mod: Mod) -> tuple[list[File], list[File]]:
    """Return the approved files, and the withheld ones."""
    files = mod.live_files(Purpose.RESOURCE)
    return (
        [file for file in files if file.review == ReviewState.APPROVED],
        [file for file in files if file.review != ReviewState.APPROVED],
    )


def store_contents(mod: Mod) -> ModContents:
    update_addresses(mod)
    files = mod.live_files(Purpose.RESOURCE)
    approved, withheld = _split_by_review(mod)
    shown = approved if mod.public else files
    contents = build_contents(mod, approved)
    default = default_release(shown, mod.chosen_version)
    manifest = summarize_manifests(file for file in shown if file.release is default)
    mod.default_version = default.version if default else None
    mod.native_id, mod.kind = manifest["native_id"], manifest["kind"]
    mod.cover = contents.images[0].model_dump_json() if contents.images else None
    mod.icon = icon.model_dump_json() if (icon := build_icon(mod)) else None
    mod.game_versions = LabelKind.GAME_VERSION.sort_names(
        {name for release in contents.releases for name in release.game_versions}
    )
    mod.loaders = LabelKind.LOADER.sort_names({name for release in contents.releases for name in release.loaders})
    mod.contents = contents.model_dump_json()
    mod.whole_contents = build_contents(mod, files).model_dump_json() if withheld else None
    mod.definition = serialize_definition(mod, contents)
    mod.stale = False
    return contents


def _derive_status(mod: Mod, approved: list[File], withheld: list[File]) -> ModStatus:
    if mod.archived:
        return ModStatus.ARCHIVED
    if mod.cleaned_up:
        return ModStatus.CLEANED_UP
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
            file.submitted_at = file.submitted_at or mod.revised_at
            file.first_submitted_at = file.first_submitted_at or file.submitted_at
        elif file.submitted_at:
            file.leave_queue()
    for files in group_by_release(file for file in mod.files if file.submitted_at).values():
        claimed = max(files, key=lambda file: file.claimed_until or mod.created_at)
        # The later file that these waited for has been withdrawn, so a reviewer must decide on the rest again.
        is_orphaned = all(file.approved_early for file in files)
        for file in files:
            file.claimed_by, file.claimed_until = claimed.claimed_by, claimed.claimed_until
            file.approved_early = bool(file.approved_early) and not is_orphaned
    mod.in_review = any(file.submitted_at for file in mod.files)
