"""Every change to a mod ends here: what is derived from it is derived again, and the others are told."""

from modyard_chassis.columns import now
from modyard_chassis.database import Transaction
from modyard_contracts.addresses import background_url, file_url
from modyard_contracts.mods import (
    FileState,
    ImageState,
    ModEvent,
    ModPublished,
    ModState,
    ModUnpublished,
    ModUpdated,
)
from modyard_contracts.uploads import Purpose
from modyard_mods.catalogue.facets import file_under
from modyard_mods.catalogue.views import BackgroundView, Contents, FileView, ImageView, ReleaseView
from modyard_mods.releases.rules import default_release, is_frozen, newest_first
from modyard_mods.releases.versions import REPLACEABLE
from modyard_mods.search.indexing import has_new_words, index
from modyard_mods.tables import File, Mod, Release


async def record(transaction: Transaction, mod: Mod, happened: type[ModEvent] | None = None) -> None:
    reindex = has_new_words(mod)
    was_public, mod.public = mod.public, mod.published and not mod.archived
    mod.revision += 1
    mod.revised_at = now()
    releases = newest_first(mod)
    if mod.public:
        mod.published_at = mod.published_at or now()
        for release in releases:
            release.public_since = release.public_since or now()

    default = default_release(mod)
    contents = _contents(mod, releases)
    state = _state(mod, sorted(releases, key=lambda release: release is not default))
    mod.default_version = default.version if default else None
    mod.cover = contents.images[0].model_dump_json() if contents.images else None
    mod.contents = contents.model_dump_json()
    mod.state = state.model_dump_json()
    if reindex:
        await index(transaction, mod)
    await file_under(transaction, mod, {name for release in releases for name in release.game_versions})

    by_visibility = ModUpdated if was_public == mod.public else ModPublished if mod.public else ModUnpublished
    transaction.emit((happened or by_visibility)(mod=state))


def _contents(mod: Mod, releases: list[Release]) -> Contents:
    backgrounds = mod.live(Purpose.BACKGROUND)
    return Contents(
        files=[_file_view(mod, file, file.release) for file in mod.live(Purpose.RESOURCE) if file.release],
        images=[ImageView.model_validate(image, from_attributes=True) for image in mod.live(Purpose.IMAGE)],
        background=next((BackgroundView(id=b.id, url=background_url(mod.slug, b.sha256)) for b in backgrounds), None),
        releases=[
            ReleaseView(
                version=release.version,
                changelog=release.changelog,
                changelog_html=release.changelog_html,
                game_versions=release.game_versions,
                released_at=release.released_at,
                frozen=is_frozen(release),
            )
            for release in releases
        ],
    )


def _file_view(mod: Mod, file: File, release: Release) -> FileView:
    return FileView(
        id=file.id,
        name=file.name,
        version=release.version,
        description=file.description,
        url=file_url(mod.slug, file.name, release.version, file.sha256, replaceable=release.version in REPLACEABLE),
        size=file.size,
        sha256=file.sha256,
        added_at=file.added_at,
    )


def _state(mod: Mod, releases: list[Release]) -> ModState:
    rank = {release: place for place, release in enumerate(releases)}
    zips = [(file, file.release) for file in mod.live(Purpose.RESOURCE) if file.release]
    images, backgrounds = (
        tuple(ImageState.model_validate(image, from_attributes=True) for image in mod.live(purpose))
        for purpose in (Purpose.IMAGE, Purpose.BACKGROUND)
    )
    return ModState(
        id=mod.id,
        slug=mod.slug,
        revision=mod.revision,
        owner_id=mod.owner_id,
        title=mod.title,
        public=mod.public,
        archived=mod.archived,
        files=tuple(
            FileState(
                id=file.id,
                name=file.name,
                version=release.version,
                size=file.size,
                sha256=file.sha256,
                blob=file.blob,
                replaceable=release.version in REPLACEABLE,
            )
            for file, release in sorted(zips, key=lambda pair: rank[pair[1]])
        ),
        images=images,
        background=backgrounds[0] if backgrounds else None,
    )
