"""Creating a mod, and applying a diff to it. Each is one transaction."""

from collections.abc import Mapping
from contextlib import AsyncExitStack
from secrets import token_hex
from uuid import UUID, uuid4

from sqlalchemy import func, select
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import Document, render_with_notes
from modyard_chassis.user_status import refuse_cleaned_up
from modyard_chassis.web.young_accounts import YoungTotalLimit
from modyard_contracts.access import is_author
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import DEFAULT_GAME, UploadsAttached
from modyard_contracts.uploads import Purpose
from modyard_mods.access import check_revision, load_editable_mod, lock_editable_mod
from modyard_mods.archive.blobs import prefetch_from_archive, restore_blobs
from modyard_mods.archive.jobs import move_archived_blobs
from modyard_mods.dependencies.element_ids import change_element_id, default_element_id, find_free_element_id
from modyard_mods.dependencies.lists import apply_list_changes
from modyard_mods.descriptions.texts import render_changelogs
from modyard_mods.editing import game_change
from modyard_mods.editing.deprecation import apply_deprecation
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.manifests import (
    Compatibility,
    ListedLabels,
    fill_texts,
    load_listed_labels,
    read_compatibility,
    refuse_other_versions,
    update_compatibility,
)
from modyard_mods.editing.schemas import Diff, NewMod
from modyard_mods.editing.staging import (
    commit_blobs,
    list_uploads,
    refuse_attached_uploads,
    schedule_blob_deletion,
    stage_uploads,
)
from modyard_mods.games.access import load_profile, lock_game
from modyard_mods.games.tables import Game
from modyard_mods.labels.rules import lock_tags, resolve_labels
from modyard_mods.labels.tables import LabelKind
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.names import make_slug, make_unique
from modyard_mods.policy import owned_by
from modyard_mods.releases.edits import apply_release_details, archive_or_restore_releases
from modyard_mods.releases.pricing import set_prices
from modyard_mods.review.gate import load_gate
from modyard_mods.revisions import record_revision
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import File, Mod, Release

_MAX_LOGGED = 5000
_YOUNG_MODS = YoungTotalLimit(5, "mods, counting drafts and deleted ones")


async def create_mod(runtime: Runtime, author: Identity, new: NewMod) -> UUID:
    description = await render_with_notes(new.description or "")
    async with runtime.db.write() as transaction:
        await _YOUNG_MODS.check(transaction, author, select(func.count()).where(owned_by(author.id)))
        game = await lock_game(transaction, new.game or DEFAULT_GAME, "game", shared=True)
        tags = await _resolve_tags(transaction, game, new.tags)
        await refuse_cleaned_up(transaction, author.id)
        mod = await transaction.get_one(Mod, await _insert_with_free_slug(transaction, author, game, new.title or ""))
        await change_element_id(transaction, mod, new.element_id)
        _apply_texts(mod, new, description, tags)
        await record_revision(transaction, mod)
    return mod.id


async def apply_diff(runtime: Runtime, user: Identity, reference: str, diff: Diff, if_match: str | None) -> UUID:
    # The slow work happens before the transaction, which then repeats the checks that it depends on.
    async with runtime.db.connect() as connection:
        current = await load_editable_mod(connection, reference, user)
        target = diff.game or current.game
        profile = await load_profile(connection, target, "game")
    is_moving = target != current.game
    check_revision(current.revision, if_match)
    description = await render_with_notes(diff.description or "")
    changelogs = await render_changelogs(change.changelog for change in diff.releases.values())
    await _prefetch_restored_files(runtime, current.id, diff)
    manifests = await game_change.read_stored_manifests(runtime, current.id, diff, profile, is_moving=is_moving)
    uploads = list_uploads(diff.files, diff.icon or None)
    async with AsyncExitStack() as stack:
        staged = await stack.enter_async_context(stage_uploads(runtime, user.id, current.id, uploads))
        staged_uploads = await game_change.reread_uploads(runtime, staged[: len(diff.files.add)], profile)
        refuse_other_versions(profile, diff.files.add, staged_uploads)
        transaction = await stack.enter_async_context(runtime.db.write())
        game = await lock_game(transaction, target, "game", shared=True)
        listed = await load_listed_labels(transaction, game.slug)
        tags = await _resolve_tags(transaction, game, diff.tags)
        kept_tags = await lock_tags(transaction, game.slug, current.tags) if is_moving and tags is None else None
        mod = await lock_editable_mod(transaction, str(current.id), user)
        await refuse_cleaned_up(transaction, user.id)
        check_revision(mod.revision, if_match)
        if mod.game != current.game or (is_moving and mod.revision != current.revision):
            raise Conflict("edit_conflict", "The mod was changed while it was being moved to another game. Try again.")
        refuse_attached_uploads(uploads, {file.upload_id for file in mod.files})
        if staged:
            await commit_blobs(transaction, staged)
            transaction.emit(UploadsAttached(mod_id=mod.id, uploads=tuple(uploads.values())))
        hashes = [staged.upload.sha256 for staged in staged_uploads]
        reappears = is_moving or bool(diff.published and not mod.published)
        gate = await load_gate(runtime, transaction, user, mod, hashes, reappears=reappears)
        auto_approve = gate.trust.skips_review
        edit = FileEdit(mod, auto_approve, by_admin=not is_author(mod, user), is_admin=user.is_admin, gate=gate)
        await change_element_id(transaction, mod, diff.element_id)
        was_untitled, compatibility = not mod.title, read_compatibility(mod)
        if kept_tags is not None:
            game_change.refuse_foreign_tags(mod, game, kept_tags)
            tags = LabelKind.TAG.sort_names(kept_tags)
        changes = [game_change.move_mod(mod, game)] if is_moving else []
        archive_or_restore_releases(edit, diff)
        edit.apply(diff.files, staged_uploads)
        edit.change_icon(diff.icon, staged)
        new_files = mod.live_files() if is_moving else [*edit.added, *edit.restored]
        game_change.refuse_other_file_types(game, new_files, "game" if is_moving else "files")
        if changes := changes + game_change.apply_stored_manifests(mod, manifests):
            action = "mod.moved" if is_moving else "release.corrected"
            log_mod_action(transaction, user, action, mod, detail=" ".join(changes)[:_MAX_LOGGED])
        fill_texts(mod, new_files)
        _apply_texts(mod, diff, description, tags)
        await apply_deprecation(transaction, mod, diff)
        if was_untitled:
            await _name_untitled_draft(transaction, mod, diff)
        game_versions = _apply_release_labels(mod, diff, listed, compatibility)
        for version, detail in apply_list_changes(mod, diff, edit.added, profile.supplied).items():
            log_mod_action(transaction, user, "release.corrected", mod, f"version {version}", detail)
        apply_release_details(mod, diff, changelogs, game_versions)
        set_prices(mod, diff, store_is_on=runtime.get(ModsSettings).store)
        await restore_blobs(runtime, edit.restored)
        for image in (file for file in edit.removed if file.purpose != Purpose.RESOURCE):
            schedule_blob_deletion(transaction, image)
        if diff.published is not None:
            mod.published, mod.exempt = diff.published, auto_approve
        mod.updated_at = now()
        _log_edit(transaction, user, edit)
        await record_revision(transaction, mod)
    if edit.removed or edit.restored:
        runtime.wake(move_archived_blobs)
    return mod.id


async def _prefetch_restored_files(runtime: Runtime, mod_id: UUID, diff: Diff) -> None:
    versions = [version for version, change in diff.releases.items() if change.archived is False]
    if versions or diff.files.restore:
        releases = select(Release.id).where(Release.mod_id == mod_id, Release.version.in_(versions))
        await prefetch_from_archive(runtime, mod_id, File.id.in_(diff.files.restore) | File.release_id.in_(releases))


async def _insert_with_free_slug(transaction: Transaction, author: Identity, game: Game, title: str) -> UUID:
    base_slug = make_slug(title) if title else f"untitled-{token_hex(5)}"
    taken: list[str] = []
    mod_id = uuid4()
    while True:
        owner = {"owner_id": author.id, "owner_name": author.username, "owner_key": author.username.lower()}
        slug = make_unique(base_slug, taken)
        element = dict.fromkeys(("element_id", "element_key"), await find_free_element_id(transaction, slug))
        row = {"id": mod_id, "title": title, "game": game.slug, "game_name": game.name, **owner, **element}
        insert = transaction.upsert(Mod).values(slug=slug, **row).on_conflict_do_nothing()
        if await transaction.scalar(insert.returning(Mod.id)):
            return mod_id
        taken = list(await transaction.scalars(select(Mod.slug).where(Mod.slug.startswith(base_slug))))


async def _name_untitled_draft(transaction: Transaction, mod: Mod, diff: Diff) -> None:
    """Replace the placeholder slug once there is a title. The draft was never public, so no link breaks."""
    if not mod.title:
        if diff.published:
            detail = "The mod has no title, and no manifest gives one. Give it a title, and publish it again."
            raise Invalid("title_required", detail, field="title")
        return
    base_slug, has_default_id = make_slug(mod.title), mod.element_id == default_element_id(mod.slug)
    taken = await transaction.scalars(select(Mod.slug).where(Mod.slug.startswith(base_slug)))
    mod.slug, mod.indexed = make_unique(base_slug, taken.all()), ""
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("edit_conflict", "Another mod has just been given the same slug. Try again.") from None
    if has_default_id:
        await change_element_id(transaction, mod, await find_free_element_id(transaction, mod.slug))


async def _resolve_tags(transaction: Transaction, game: Game, names: list[str] | None) -> list[str] | None:
    if names is None:
        return None
    return resolve_labels(LabelKind.TAG, game.slug, await lock_tags(transaction, game.slug, names), names, "tags")


def _apply_release_labels(
    mod: Mod, diff: Diff, listed: ListedLabels, before: Mapping[Release, Compatibility]
) -> Mapping[str, list[str]]:
    """Apply the manifests and the diff's loaders, and return the diff's game versions.

    A release can keep a label that the game's list lacks, which it has from a manifest or from another game.
    """
    update_compatibility(mod, before, listed)
    releases = {name: release for release in mod.releases for name in release.names}
    game_versions = {}
    for version, change in diff.releases.items():
        release, field = releases.get(version), f"releases.{version}"
        if (names := change.game_versions) is not None:
            known = *(release.game_versions if release else ()), *listed[LabelKind.GAME_VERSION]
            game_versions[version] = resolve_labels(
                LabelKind.GAME_VERSION, mod.game, known, names, f"{field}.game_versions"
            )
        if release and change.loaders is not None:
            known = *release.loaders, *listed[LabelKind.LOADER]
            release.loaders = resolve_labels(LabelKind.LOADER, mod.game, known, change.loaders, f"{field}.loaders")
    return game_versions


def _apply_texts(mod: Mod, changes: NewMod | Diff, description: Document, tags: list[str] | None) -> None:
    for name in ("title", "summary", *Mod.DETAILS):
        if (text := getattr(changes, name)) is not None:
            setattr(mod, name, text)
    if changes.description is not None:
        mod.description = changes.description
        mod.description_html, mod.description_notes = description.html, description.notes
    if tags is not None:
        mod.tags = tags


def _log_edit(transaction: Transaction, user: Identity, edit: FileEdit) -> None:
    files_by_action = {"file.uploaded": edit.added, "file.deleted": edit.removed, "file.restored": edit.restored}
    for action, files in files_by_action.items():
        for file in files:
            log_mod_action(transaction, user, action, edit.mod, file.label)
    if edit.by_admin:
        log_mod_action(transaction, user, "mod.edited", edit.mod)
