"""Works out what a diff's files would fill in, with the functions that apply a diff, and stores nothing."""

from uuid import uuid4

from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_formats.file_names import split_file_name
from modyard_mods.access import load_editable_mod
from modyard_mods.dependencies.lists import lists_by_release
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.game_change import reread_uploads
from modyard_mods.editing.manifests import (
    FILLED_TEXTS,
    fill_texts,
    load_listed_labels,
    read_compatibility,
    update_compatibility,
)
from modyard_mods.editing.schemas import FilesDiff, ModPreview, ReleasePreview, UploadPreview
from modyard_mods.editing.staging import StagedUpload, claim_uploads, list_uploads
from modyard_mods.games.access import load_profile
from modyard_mods.releases.rules import releases_newest_first
from modyard_mods.review.policy import load_trust
from modyard_mods.review.stored_settings import REVIEW_SETTINGS
from modyard_mods.tables import File, Mod


async def preview_files(runtime: Runtime, user: Identity, reference: str, files: FilesDiff) -> ModPreview:
    async with runtime.db.read() as session:
        current = await load_editable_mod(await session.connection(), reference, user)
        mod = await session.get_one(Mod, current.id)
        profile = await load_profile(session, mod.game)
        listed = await load_listed_labels(session, mod.game)
        trust = await load_trust(session, (await REVIEW_SETTINGS.read(runtime, session)).review, user)
    # The session is closed, so the changes below exist only in memory.
    uploads = await claim_uploads(runtime, user.id, mod.id, list_uploads(files))
    unstaged = [StagedUpload(upload, uuid4(), upload.blob) for upload in uploads]
    saved, compatibility = _preview_releases(mod), read_compatibility(mod)
    edit = FileEdit(mod, auto_approve=True, is_admin=user.is_admin)
    edit.apply(files, await reread_uploads(runtime, unstaged, profile))
    fill_texts(mod, [*edit.added, *edit.restored])
    update_compatibility(mod, compatibility, listed)

    return ModPreview(
        **{name: getattr(mod, name) for name in ("title", *FILLED_TEXTS)},
        releases=_preview_releases(mod),
        uploads=[_preview_upload(file) for file in edit.added],
        last_release=saved[0] if saved else None,
        needs_review=not trust.skips_review,
    )


def _preview_releases(mod: Mod) -> list[ReleasePreview]:
    downloads = mod.live_files(Purpose.RESOURCE)
    lists = lists_by_release(mod, downloads)
    return [
        ReleasePreview(
            version=release.version,
            channel=release.channel,
            game_versions=release.game_versions,
            loaders=release.loaders,
            **lists[release],
        )
        for release in releases_newest_first(downloads)
    ]


def _preview_upload(file: File) -> UploadPreview:
    if file.release is None:
        return UploadPreview(upload=file.upload_id, version=None, suggested_version=None)
    suggestion = split_file_name(file.original_name).version
    return UploadPreview(upload=file.upload_id, version=file.release.version, suggested_version=suggestion)
