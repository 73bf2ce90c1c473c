"""Moves a mod to another game, and keeps a mod's files in line with its game's profile."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.problems import Conflict, Invalid, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import READ_MANIFEST, ManifestRequest, ManifestResult, Purpose
from modyard_formats.file_types import is_opaque
from modyard_formats.profiles import GENERIC, Profile
from modyard_mods.archive.blobs import prefetch_from_archive
from modyard_mods.dependencies.lists import lists_by_release
from modyard_mods.editing.schemas import Diff
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.games.tables import Game
from modyard_mods.releases.rules import is_frozen
from modyard_mods.tables import BlobLocation, File, Mod, Release, ReviewState


async def read_stored_manifests(
    runtime: Runtime, mod_id: UUID, diff: Diff, profile: Profile, *, is_moving: bool
) -> dict[UUID, ManifestResult]:
    """Read the manifests that the mod's game has not seen. It is slow, so hold no lock.

    Those are the manifests of all the files that a moving mod keeps, and of restored files that missed the move.
    """
    versions = [version for version, change in diff.releases.items() if change.archived is False]
    if not is_moving and (_reads_only_meta(profile) or not (versions or diff.files.restore)):
        return {}
    releases = select(Release.id).where(Release.mod_id == mod_id, Release.version.in_(versions))
    is_restored = File.id.in_(diff.files.restore) | File.release_id.in_(releases)
    is_kept = File.archived_at.is_(None) & File.id.not_in(diff.files.remove)
    query = select(File).where(
        File.mod_id == mod_id, File.purpose == Purpose.RESOURCE, File.store != BlobLocation.PURGED
    )
    query = query.where(is_restored | is_kept if is_moving else is_restored & File.manifest.is_(None))
    async with runtime.db.read() as session:
        files = (await session.scalars(query)).all()
    archived = {version for version, change in diff.releases.items() if change.archived}
    return {
        file.id: await _read_stored_manifest(runtime, file, profile)
        for file in files
        if file.release and file.release.version not in archived and file.extension in profile.extensions
    }


async def reread_uploads(runtime: Runtime, uploads: Sequence[StagedUpload], profile: Profile) -> list[StagedUpload]:
    """An upload was checked under the game that its mod had then, so it may lack the present game's manifest."""
    result = list(uploads)
    for index, staged in enumerate(uploads):
        upload = staged.upload
        is_current = upload.manifest.format in profile.manifests if upload.manifest else _reads_only_meta(profile)
        if upload.purpose is Purpose.RESOURCE and upload.extension in profile.extensions and not is_current:
            field = f"files.add.{index}.upload"
            read = await _read_manifest(runtime, staged.blob, upload.extension, profile, upload.filename, field)
            result[index] = replace(staged, upload=upload.model_copy(update=vars(read)))
    return result


def refuse_other_file_types(game: Game, files: Iterable[File], field: str) -> None:
    extensions = game.rules.extensions
    for file in files:
        if file.purpose == Purpose.RESOURCE and file.extension not in extensions:
            taken = ", ".join(f".{each}" for each in extensions)
            detail = (
                f"{game.name} does not take {file.label}. It takes {taken}. Remove that file, or choose another game."
            )
            raise Invalid("file_type_refused", detail, field=field)


def refuse_foreign_tags(mod: Mod, game: Game, available: Sequence[str]) -> None:
    if foreign := [tag for tag in mod.tags if tag.casefold() not in map(str.casefold, available)]:
        detail = (
            f"{game.name} does not have these tags: {', '.join(foreign)}. Take them off, or ask an admin to add them."
        )
        raise Conflict("tags_do_not_fit", detail, field="tags")


def move_mod(mod: Mod, game: Game) -> str:
    """Return a sentence for the log."""
    description = f"From {mod.game_name} to {game.name}."
    mod.game, mod.game_name = game.slug, game.name
    for file in mod.files:
        file.manifest = None
    return description


def apply_stored_manifests(mod: Mod, manifests: Mapping[UUID, ManifestResult]) -> list[str]:
    """Empty lists are filled even in a public release, so this returns sentences for the log."""
    if not manifests:
        return []
    changes = []
    files = mod.live_files(Purpose.RESOURCE)
    whole = lists_by_release(mod, files)
    # What a file in review lists must not be copied to an approved file.
    approved = lists_by_release(mod, [file for file in files if file.review == ReviewState.APPROVED])
    for file in files:
        if (read := manifests.get(file.id)) is None or (release := file.release) is None:
            continue
        before = approved if file.review == ReviewState.APPROVED else whole
        file.manifest = read.manifest.model_dump(mode="json") if read.manifest else None
        for name, entries in read.meta.model_dump(mode="json", exclude={"version"}, exclude_none=True).items():
            current = release.lists[name] if is_frozen(file) else before[release][name]
            new = [entry for entry in entries if entry not in current]
            if new and (name == "provides" or not before[release][name]):
                file.lists = file.lists | {name: [*current, *new]}
                if is_frozen(file):
                    release.lists = release.lists | {name: [*current, *new]}
                changes.append(f"{file.label}, {name}: {', '.join(new)}.")
    return changes


def _reads_only_meta(profile: Profile) -> bool:
    return profile.manifests == GENERIC.manifests


async def _read_stored_manifest(runtime: Runtime, file: File, profile: Profile) -> ManifestResult:
    field = "files.restore" if file.archived_at else "game"
    read = partial(_read_manifest, runtime, file.blob, file.extension, profile, file.label, field, file.original_name)
    try:
        return await read()
    except Invalid:
        if await runtime.blobs.has(file.blob):
            raise
    # The archive job has just moved the bytes of a file that this diff restores.
    await prefetch_from_archive(runtime, file.mod_id, File.id == file.id)
    return await read()


async def _read_manifest(
    runtime: Runtime, blob: str, extension: str, profile: Profile, label: str, field: str, filename: str = ""
) -> ManifestResult:
    if is_opaque(extension):
        return ManifestResult()
    try:
        request = ManifestRequest(blob=blob, extension=extension, profile=profile.to_json(), filename=filename or label)
        return await runtime.peers.call(READ_MANIFEST, request, timeout=90)  # Uploads gives up after a minute.
    except Problem as problem:
        if problem.code != "manifest_refused":
            raise
        raise Invalid(problem.code, f"{label}: {problem.detail}", field=field) from None
