"""Moves a mod to another game, and keeps a mod's files in line with its game's profile."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import READ_MANIFEST, ManifestRequest, ManifestResult, Purpose
from modyard_formats.file_types import is_opaque
from modyard_formats.profiles import GENERIC, Profile
from modyard_mods.dependencies.lists import lists_by_release
from modyard_mods.editing.schemas import Diff
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.games.tables import Game
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.releases.rules import is_frozen
from modyard_mods.tables import File, Mod

_MAX_LOGGED = 5000


async def read_stored_manifests(
    runtime: Runtime, mod_id: UUID, diff: Diff, profile: Profile
) -> dict[UUID, ManifestResult]:
    """Read the manifests of the files that the mod keeps, as the new game sees them. It is slow, so hold no lock."""
    async with runtime.db.read() as session:
        query = select(File).where(File.mod_id == mod_id, File.purpose == Purpose.RESOURCE, File.archived_at.is_(None))
        files = (await session.scalars(query.where(File.id.not_in(diff.files.remove)))).all()
    archived = {version for version, change in diff.releases.items() if change.archived}
    return {
        file.id: await _read_manifest(runtime, file.blob, file.extension, profile, file.label, "game")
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


def move_mod(
    transaction: Transaction, user: Identity, mod: Mod, game: Game, manifests: Mapping[UUID, ManifestResult]
) -> None:
    """Lists that are empty are filled even in a public release, which is why they are logged."""
    changes = [f"From {mod.game_name} to {game.name}."]
    mod.game, mod.game_name = game.slug, game.name
    before = lists_by_release(mod, mod.live_files(Purpose.RESOURCE))
    for file in mod.files:
        read = manifests.get(file.id, ManifestResult())
        file.manifest = read.manifest.model_dump(mode="json") if read.manifest else None
        if (release := file.release) is None or release not in before:
            continue
        for name, entries in read.meta.model_dump(mode="json", exclude={"version"}, exclude_none=True).items():
            current = release.lists[name] if is_frozen(file) else before[release][name]
            new = [entry for entry in entries if entry not in current]
            if new and (name == "provides" or not before[release][name]):
                file.lists = file.lists | {name: [*current, *new]}
                if is_frozen(file):
                    release.lists = release.lists | {name: [*current, *new]}
                changes.append(f"{file.label}, {name}: {', '.join(new)}.")
    log_mod_action(transaction, user, "mod.moved", mod, detail=" ".join(changes)[:_MAX_LOGGED])


def _reads_only_meta(profile: Profile) -> bool:
    return profile.manifests == GENERIC.manifests


async def _read_manifest(
    runtime: Runtime, blob: str, extension: str, profile: Profile, label: str, field: str
) -> ManifestResult:
    if is_opaque(extension):
        return ManifestResult()
    try:
        request = ManifestRequest(blob=blob, extension=extension, profile=profile.to_json())
        return await runtime.peers.call(READ_MANIFEST, request, timeout=90)  # Uploads gives up after a minute.
    except Problem as problem:
        if problem.code != "manifest_refused":
            raise
        raise Invalid(problem.code, f"{label}: {problem.detail}", field=field) from None
