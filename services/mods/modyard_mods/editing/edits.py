"""Creating a mod, and applying a diff to it. Each is one transaction."""

from collections.abc import Mapping
from uuid import UUID, uuid4

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import render_document
from modyard_contracts.access import is_author
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import UploadsAttached
from modyard_contracts.uploads import Purpose
from modyard_mods.access import check_revision, load_editable_mod, lock_editable_mod
from modyard_mods.archive.blobs import prefetch_from_archive, restore_blobs
from modyard_mods.archive.jobs import move_archived_blobs
from modyard_mods.dependencies.element_ids import change_element_id, find_free_element_id
from modyard_mods.dependencies.lists import apply_list_changes
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import Diff, NewMod
from modyard_mods.editing.staging import commit_blobs, refuse_attached_uploads, schedule_blob_deletion, stage_uploads
from modyard_mods.labels.rules import resolve_labels
from modyard_mods.labels.tables import LabelKind
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.names import make_slug, make_unique
from modyard_mods.releases.edits import apply_release_details, archive_or_restore_releases
from modyard_mods.releases.pricing import set_prices
from modyard_mods.review.policy import skips_review
from modyard_mods.revisions import record_revision
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import File, Mod, Release


async def create_mod(runtime: Runtime, author: Identity, new: NewMod) -> UUID:
    html = await _render_markdown(new.description)
    async with runtime.db.write() as transaction:
        tags = await _resolve_tags(transaction, new)
        mod = await transaction.get_one(Mod, await _insert_with_free_slug(transaction, author, new.title))
        await change_element_id(transaction, mod, new.element_id)
        _apply_texts(mod, new, html, tags)
        await record_revision(transaction, mod)
    return mod.id


async def apply_diff(runtime: Runtime, user: Identity, reference: str, diff: Diff, if_match: str | None) -> UUID:
    # The slow work happens before the transaction, which then repeats the checks that it depends on.
    async with runtime.db.connect() as connection:
        current = await load_editable_mod(connection, reference, user)
    check_revision(current.revision, if_match)
    html = await _render_markdown(diff.description, *(change.changelog for change in diff.releases.values()))
    await _prefetch_restored_files(runtime, current.id, diff)
    uploads = tuple(addition.upload for addition in diff.files.add)
    async with (
        stage_uploads(runtime, user.id, current.id, uploads) as staged_uploads,
        runtime.db.write() as transaction,
    ):
        tags, game_versions = await _resolve_tags(transaction, diff), await _resolve_game_versions(transaction, diff)
        mod = await lock_editable_mod(transaction, str(current.id), user)
        check_revision(mod.revision, if_match)
        refuse_attached_uploads(uploads, {file.upload_id for file in mod.files})
        if staged_uploads:
            await commit_blobs(transaction, staged_uploads)
            transaction.emit(UploadsAttached(mod_id=mod.id, uploads=uploads))
        auto_approve = await skips_review(transaction, runtime.get(ModsSettings).review, user)
        edit = FileEdit(mod, auto_approve, by_admin=not is_author(mod, user), is_admin=user.is_admin)
        await change_element_id(transaction, mod, diff.element_id)
        _apply_texts(mod, diff, html, tags)
        archive_or_restore_releases(edit, diff)
        edit.apply(diff.files, staged_uploads)
        apply_list_changes(mod, diff, edit.added)
        apply_release_details(mod, diff, html, game_versions)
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


async def _insert_with_free_slug(transaction: Transaction, author: Identity, title: str) -> UUID:
    base_slug = make_slug(title)
    taken: list[str] = []
    mod_id = uuid4()
    while True:
        owner = {"owner_id": author.id, "owner_name": author.username, "owner_key": author.username.lower()}
        slug = make_unique(base_slug, taken)
        element = dict.fromkeys(("element_id", "element_key"), await find_free_element_id(transaction, slug))
        row = {"id": mod_id, "title": title, **owner, **element}
        insert = transaction.upsert(Mod).values(slug=slug, **row).on_conflict_do_nothing()
        if await transaction.scalar(insert.returning(Mod.id)):
            return mod_id
        taken = list(await transaction.scalars(select(Mod.slug).where(Mod.slug.startswith(base_slug))))


async def _render_markdown(*texts: str | None) -> Mapping[str, str]:
    return {text: await render_document(text) for text in texts if text is not None}


async def _resolve_tags(transaction: Transaction, changes: NewMod | Diff) -> list[str] | None:
    return None if changes.tags is None else await resolve_labels(transaction, LabelKind.TAG, changes.tags, "tags")


async def _resolve_game_versions(transaction: Transaction, diff: Diff) -> Mapping[str, list[str]]:
    return {
        version: await resolve_labels(transaction, LabelKind.GAME_VERSION, names, f"releases.{version}.game_versions")
        for version, change in diff.releases.items()
        if (names := change.game_versions) is not None
    }


def _apply_texts(mod: Mod, changes: NewMod | Diff, html: Mapping[str, str], tags: list[str] | None) -> None:
    for name in ("title", "summary", *Mod.DETAILS):
        if (text := getattr(changes, name)) is not None:
            setattr(mod, name, text)
    if changes.description is not None:
        mod.description, mod.description_html = changes.description, html[changes.description]
    if tags is not None:
        mod.tags = tags


def _log_edit(transaction: Transaction, user: Identity, edit: FileEdit) -> None:
    files_by_action = {"file.uploaded": edit.added, "file.deleted": edit.removed, "file.restored": edit.restored}
    for action, files in files_by_action.items():
        for file in files:
            log_mod_action(transaction, user, action, edit.mod, file.label)
    if edit.by_admin:
        log_mod_action(transaction, user, "mod.edited", edit.mod)
