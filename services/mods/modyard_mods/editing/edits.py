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
from modyard_mods.access import check_revision, edited_by, locked_for
from modyard_mods.archive.shelving import bring_back, fetch_back, shelve
from modyard_mods.dependencies.elements import free_element_id, rename_element
from modyard_mods.dependencies.lists import declare
from modyard_mods.editing.arrivals import arriving, keep, let_go, refuse_repeats
from modyard_mods.editing.diff import Diff, NewMod
from modyard_mods.editing.files import FileEdit
from modyard_mods.labels.rules import from_the_list
from modyard_mods.moderation.log import note
from modyard_mods.names import slug_for, unused
from modyard_mods.releases.editing import archive_or_restore, describe
from modyard_mods.releases.pricing import set_prices
from modyard_mods.review.policy import passes
from modyard_mods.revisions import record
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import File, Kind, Mod, Release


async def create(runtime: Runtime, author: Identity, new: NewMod) -> UUID:
    html = await _rendered(new.description)
    async with runtime.db.write() as transaction:
        tags = await _tags(transaction, new)
        mod = await transaction.get_one(Mod, await _insert_with_free_slug(transaction, author, new.title))
        await rename_element(transaction, mod, new.element_id)
        _apply_texts(mod, new, html, tags)
        await record(transaction, mod)
    return mod.id


async def apply(runtime: Runtime, user: Identity, reference: str, diff: Diff, if_match: str | None) -> UUID:
    # All that is slow happens before the transaction, which then checks again what it depends on.
    async with runtime.db.connect() as connection:
        current = await edited_by(connection, reference, user)
    check_revision(current.revision, if_match)
    html = await _rendered(diff.description, *(change.changelog for change in diff.releases.values()))
    await _fetch_what_is_restored(runtime, current.id, diff)
    uploads = tuple(addition.upload for addition in diff.files.add)
    async with arriving(runtime, user.id, current.id, uploads) as arrivals, runtime.db.write() as transaction:
        tags, game_versions = await _tags(transaction, diff), await _game_versions(transaction, diff)
        mod = await locked_for(transaction, str(current.id), user)
        check_revision(mod.revision, if_match)
        refuse_repeats(uploads, {file.upload_id for file in mod.files})
        if arrivals:
            await keep(transaction, arrivals)
            transaction.emit(UploadsAttached(mod_id=mod.id, uploads=uploads))
        approved = await passes(transaction, runtime.get(ModsSettings).review, user)
        edit = FileEdit(mod, approved, by_admin=not is_author(mod, user), as_admin=user.is_admin)
        await rename_element(transaction, mod, diff.element_id)
        _apply_texts(mod, diff, html, tags)
        archive_or_restore(edit, diff)
        edit.apply(diff.files, arrivals)
        declare(mod, diff, edit.added)
        describe(mod, diff, html, game_versions)
        set_prices(mod, diff, store_is_on=runtime.get(ModsSettings).store)
        await bring_back(runtime, edit.restored)
        for image in (file for file in edit.removed if file.purpose != Purpose.RESOURCE):
            let_go(transaction, image)
        if diff.published is not None:
            mod.published, mod.exempt = diff.published, approved
        mod.updated_at = now()
        _note(transaction, user, edit)
        await record(transaction, mod)
    if edit.removed or edit.restored:
        runtime.wake(shelve)
    return mod.id


async def _fetch_what_is_restored(runtime: Runtime, mod_id: UUID, diff: Diff) -> None:
    versions = [version for version, change in diff.releases.items() if change.archived is False]
    if versions or diff.files.restore:
        releases = select(Release.id).where(Release.mod_id == mod_id, Release.version.in_(versions))
        await fetch_back(runtime, mod_id, File.id.in_(diff.files.restore) | File.release_id.in_(releases))


async def _insert_with_free_slug(transaction: Transaction, author: Identity, title: str) -> UUID:
    wanted = slug_for(title)
    taken: list[str] = []
    mod_id = uuid4()
    while True:
        owner = {"owner_id": author.id, "owner_name": author.username, "owner_key": author.username.lower()}
        slug = unused(wanted, taken)
        element = dict.fromkeys(("element_id", "element_key"), await free_element_id(transaction, slug))
        row = {"id": mod_id, "title": title, **owner, **element}
        insert = transaction.upsert(Mod).values(slug=slug, **row).on_conflict_do_nothing()
        if await transaction.scalar(insert.returning(Mod.id)):
            return mod_id
        taken = list(await transaction.scalars(select(Mod.slug).where(Mod.slug.startswith(wanted))))


async def _rendered(*texts: str | None) -> Mapping[str, str]:
    return {text: await render_document(text) for text in texts if text is not None}


async def _tags(transaction: Transaction, given: NewMod | Diff) -> list[str] | None:
    return None if given.tags is None else await from_the_list(transaction, Kind.TAG, given.tags, "tags")


async def _game_versions(transaction: Transaction, diff: Diff) -> Mapping[str, list[str]]:
    return {
        version: await from_the_list(transaction, Kind.GAME_VERSION, names, f"releases.{version}.game_versions")
        for version, change in diff.releases.items()
        if (names := change.game_versions) is not None
    }


def _apply_texts(mod: Mod, given: NewMod | Diff, html: Mapping[str, str], tags: list[str] | None) -> None:
    for name in ("title", "summary", *Mod.DETAILS):
        if (text := getattr(given, name)) is not None:
            setattr(mod, name, text)
    if given.description is not None:
        mod.description, mod.description_html = given.description, html[given.description]
    if tags is not None:
        mod.tags = tags


def _note(transaction: Transaction, user: Identity, edit: FileEdit) -> None:
    done = {"file.uploaded": edit.added, "file.deleted": edit.removed, "file.restored": edit.restored}
    for action, files in done.items():
        for file in files:
            note(transaction, user, action, edit.mod, file.label)
    if edit.by_admin:
        note(transaction, user, "mod.edited", edit.mod)
