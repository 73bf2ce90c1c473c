"""Creating, changing, archiving and restoring a mod. Each is one transaction."""

from collections.abc import Mapping
from uuid import UUID, uuid4

from sqlalchemy import select

from modyard_chassis.columns import now
from modyard_chassis.database import Transaction
from modyard_chassis.problems import Invalid, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModArchived, ModRestored, UploadsAttached
from modyard_contracts.uploads import Claim
from modyard_mods.access import edited_by, locked_for
from modyard_mods.editing.arrivals import arriving, keep, let_go, refuse_repeats
from modyard_mods.editing.diff import Diff, NewMod
from modyard_mods.editing.files import apply_files
from modyard_mods.labels.rules import from_the_list
from modyard_mods.markdown import as_html
from modyard_mods.names import slug_for, unused
from modyard_mods.releases.rules import newest_first
from modyard_mods.revisions import record
from modyard_mods.tables import Kind, Mod


async def create(runtime: Runtime, author: Identity, new: NewMod) -> UUID:
    html = await _rendered(new.description)
    async with runtime.db.write() as transaction:
        tags = await _tags(transaction, new)
        mod = await transaction.get_one(Mod, await _insert_with_free_slug(transaction, author, new.title))
        _apply_texts(mod, new, html, tags)
        await record(transaction, mod)
    return mod.id


async def apply(runtime: Runtime, user: Identity, reference: str, diff: Diff, if_match: str | None) -> UUID:
    # All that is slow happens before the transaction, which then checks again what it depends on.
    async with runtime.db.connect() as connection:
        current = await edited_by(connection, reference, user)
    _check_revision(current.revision, if_match)
    html = await _rendered(diff.description, *(change.changelog for change in diff.releases.values()))
    uploads = tuple(addition.upload for addition in diff.files.add)
    claim = Claim(uploads=uploads, user_id=user.id, mod_id=current.id)
    async with arriving(runtime, claim) as arrivals, runtime.db.write() as transaction:
        tags, game_versions = await _tags(transaction, diff), await _game_versions(transaction, diff)
        mod = await locked_for(transaction, str(current.id), user)
        _check_revision(mod.revision, if_match)
        refuse_repeats(uploads, {file.upload_id for file in mod.files})
        if arrivals:
            await keep(transaction, arrivals)
            transaction.emit(UploadsAttached(mod_id=mod.id, uploads=uploads))
        _apply_texts(mod, diff, html, tags)
        for image in apply_files(mod, diff.files, arrivals):
            let_go(transaction, image)
        _apply_releases(mod, diff, html, game_versions)
        if diff.published is not None:
            mod.published = diff.published
        mod.updated_at = now()
        await record(transaction, mod)
    return mod.id


async def archive(runtime: Runtime, user: Identity, reference: str, if_match: str | None) -> None:
    async with runtime.db.write() as transaction:
        mod = await locked_for(transaction, reference, user)
        _check_revision(mod.revision, if_match)
        mod.archived = True
        await record(transaction, mod, ModArchived)


async def restore(runtime: Runtime, user: Identity, reference: str) -> UUID:
    async with runtime.db.write() as transaction:
        mod = await locked_for(transaction, reference, user, archived=True)
        if mod.archived:
            mod.archived = False
            await record(transaction, mod, ModRestored)
    return mod.id


async def _insert_with_free_slug(transaction: Transaction, author: Identity, title: str) -> UUID:
    wanted = slug_for(title)
    taken: list[str] = []
    mod_id = uuid4()
    while True:
        owner = {"owner_id": author.id, "owner_name": author.username, "owner_key": author.username.lower()}
        row = {"id": mod_id, "title": title, **owner}
        insert = transaction.upsert(Mod).values(slug=unused(wanted, taken), **row).on_conflict_do_nothing()
        if await transaction.scalar(insert.returning(Mod.id)):
            return mod_id
        taken = list(await transaction.scalars(select(Mod.slug).where(Mod.slug.startswith(wanted))))


async def _rendered(*texts: str | None) -> Mapping[str, str]:
    return {text: await as_html(text) for text in texts if text is not None}


async def _tags(transaction: Transaction, given: NewMod | Diff) -> list[str] | None:
    return None if given.tags is None else await from_the_list(transaction, Kind.TAG, given.tags, "tags")


async def _game_versions(transaction: Transaction, diff: Diff) -> Mapping[str, list[str]]:
    return {
        version: await from_the_list(transaction, Kind.GAME_VERSION, names, f"releases.{version}.game_versions")
        for version, change in diff.releases.items()
        if (names := change.game_versions) is not None
    }


def _apply_texts(mod: Mod, given: NewMod | Diff, html: Mapping[str, str], tags: list[str] | None) -> None:
    if given.title is not None:
        mod.title = given.title
    if given.summary is not None:
        mod.summary = given.summary
    if given.description is not None:
        mod.description, mod.description_html = given.description, html[given.description]
    if tags is not None:
        mod.tags = tags


def _apply_releases(mod: Mod, diff: Diff, html: Mapping[str, str], game_versions: Mapping[str, list[str]]) -> None:
    releases = {release.version: release for release in newest_first(mod)}

    def check(version: str, field: str) -> None:
        if version not in releases:
            raise Invalid("release_not_found", f"No file has the version '{version}'. Add one first.", field=field)

    for version, change in diff.releases.items():
        check(version, f"releases.{version}")
        if change.changelog is not None:
            releases[version].changelog, releases[version].changelog_html = change.changelog, html[change.changelog]
        if version in game_versions:
            releases[version].game_versions = game_versions[version]
    if diff.default_version:
        check(diff.default_version, "default_version")
    if diff.default_version is not None:
        mod.chosen_version = diff.default_version
    if mod.chosen_version not in releases:
        mod.chosen_version = None


def _check_revision(revision: int, if_match: str | None) -> None:
    if if_match is None:
        return
    # A proxy that compresses the answer makes its ETag weak, and people send the bare number. Both mean the revision.
    known = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
    if known.isdisjoint({"*", str(revision)}):
        detail = "Someone has changed this mod since you loaded it. Load it again, and apply your changes to that."
        raise Problem("edit_conflict", detail, status=412, headers={"ETag": f'"{revision}"'})
