"""Builds a mod's files, images and releases in two forms: for the API, and as the state sent to other services."""

from collections.abc import Iterable
from typing import Any

from modyard_contracts.addresses import background_url, file_url, icon_urls
from modyard_contracts.mods import FileState, ImageState, ModState
from modyard_contracts.uploads import Purpose
from modyard_formats.file_types import get_media_type, is_opaque
from modyard_formats.profiles import GENERIC, Profile
from modyard_formats.versions import REPLACEABLE
from modyard_mods.catalogue.schemas import BackgroundView, IconView, ImageView, ModContents, ModFileView, ReleaseView
from modyard_mods.dependencies.lists import lists_by_release
from modyard_mods.releases.rules import default_release, group_by_release, is_frozen, releases_newest_first
from modyard_mods.tables import File, Mod, Release, ReviewState


def build_contents(mod: Mod, zips: list[File]) -> ModContents:
    frozen = {file.release for file in mod.files if is_frozen(file)}
    backgrounds = mod.live_files(Purpose.BACKGROUND)
    lists = lists_by_release(mod, zips)
    files_by_release = group_by_release(zips)
    return ModContents(
        files=[_build_file_view(mod, file, file.release) for file in zips if file.release],
        images=[ImageView.model_validate(image, from_attributes=True) for image in mod.live_files(Purpose.IMAGE)],
        background=next(
            (BackgroundView(id=each.id, url=background_url(mod.slug, each.sha256)) for each in backgrounds), None
        ),
        releases=[
            ReleaseView(
                version=release.version,
                number=release.number,
                channel=release.channel,
                loaders=release.loaders,
                **summarize_manifests(files_by_release[release]),
                changelog=release.changelog,
                changelog_html=release.changelog_html,
                game_versions=release.game_versions,
                requirements=release.requirements,
                released_at=release.released_at,
                uploaded_at=release.created_at,
                price=release.price,
                content_version=release.content_version,
                earlier_versions=release.earlier_versions,
                frozen=release in frozen,
                **lists[release],
            )
            for release in releases_newest_first(zips)
        ],
    )


def build_icon(mod: Mod) -> IconView | None:
    icon = mod.icon_file
    return IconView(id=icon.id, urls=icon_urls(mod.slug, icon.sha256)) if icon else None


def summarize_manifests(files: Iterable[File]) -> dict[str, Any]:
    """Return what the manifests of one release's files say. The first file that has a native id names the release."""
    manifests = [file.manifest for file in files if file.manifest]
    first = next((each for each in manifests if each["native_id"]), manifests[0] if manifests else {})
    ranges = dict.fromkeys(each for manifest in manifests for each in manifest["game_version_ranges"])
    return {"native_id": first.get("native_id"), "kind": first.get("kind", "mod"), "game_version_ranges": list(ranges)}


def build_state(mod: Mod, profile: Profile, approved: list[File], withheld: list[File]) -> ModState:
    images, backgrounds = (
        tuple(ImageState.model_validate(image, from_attributes=True) for image in mod.live_files(purpose))
        for purpose in (Purpose.IMAGE, Purpose.BACKGROUND)
    )
    files = _build_file_states(mod, approved)
    return ModState(
        id=mod.id,
        slug=mod.slug,
        revision=mod.revision,
        owner_id=mod.owner_id,
        title=mod.title,
        element_id=mod.element_id,
        public=mod.public,
        in_review=mod.in_review,
        archived=mod.archived,
        purged=bool(mod.purged),
        files=tuple(file for file in files if not file.price),
        paid=tuple(file for file in files if file.price),
        withheld=_build_file_states(mod, withheld),
        images=images,
        background=backgrounds[0] if backgrounds else None,
        icon=ImageState.model_validate(icon, from_attributes=True) if (icon := mod.icon_file) else None,
        game=mod.game,
        profile=None if profile == GENERIC else profile.to_json(),
    )


def _build_file_view(mod: Mod, file: File, release: Release) -> ModFileView:
    # A file that is not approved may share its name with the file that it will replace, so its URL includes its hash.
    needs_hash = release.version in REPLACEABLE or file.review != ReviewState.APPROVED
    return ModFileView(
        id=file.id,
        name=file.name,
        filename=file.filename,
        extension=file.extension,
        media_type=get_media_type(file.extension),
        opaque=is_opaque(file.extension),
        earlier_names=file.earlier_names,
        version=release.version,
        description=file.description,
        url=file_url(
            mod.slug, file.name, release.version, file.sha256, replaceable=needs_hash, extension=file.extension
        ),
        size=file.size,
        sha256=file.sha256,
        price=release.price,
        entries=file.entries,
        added_at=file.added_at,
        published_at=file.published_at,
        frozen=is_frozen(file),
        review=ReviewState(file.review),
        refusal=file.refusal,
    )


def _build_file_states(mod: Mod, zips: list[File]) -> tuple[FileState, ...]:
    default = default_release(zips, mod.chosen_version)
    releases = sorted(releases_newest_first(zips), key=lambda release: release is not default)
    rank = {release: index for index, release in enumerate(releases)}
    pairs = sorted(((file, file.release) for file in zips if file.release), key=lambda pair: rank[pair[1]])
    return tuple(
        FileState(
            id=file.id,
            name=file.name,
            version=release.version,
            size=file.size,
            sha256=file.sha256,
            blob=file.blob,
            replaceable=release.version in REPLACEABLE,
            release_id=release.id,
            price=release.price,
            earlier_versions=tuple(release.earlier_versions),
            rank=rank[release],
            earlier_names=tuple(file.earlier_names),
            extension=file.extension,
            **{name: file.manifest[name] for name in ("native_id", "kind") if file.manifest},
        )
        for file, release in pairs
    )
