"""Which releases a mod has, which is the default, and which are frozen."""

from collections.abc import Iterable
from uuid import uuid4

from modyard_chassis.database.columns import now
from modyard_mods.releases.versions import IN_DEVELOPMENT, REPLACEABLE, plainly_below
from modyard_mods.tables import File, Mod, Release


def releases_newest_first(files: Iterable[File]) -> list[Release]:
    """A release exists for as long as it has a file."""
    filled = {file.release for file in files if file.release}
    return sorted(filled, key=lambda release: (release.released_at, release.number), reverse=True)


def default_release(files: Iterable[File], chosen_version: str | None) -> Release | None:
    return choose_default(releases_newest_first(files), chosen_version)


def choose_default(releases: list[Release], chosen_version: str | None) -> Release | None:
    """Given newest first. The author's choice; else the latest, unless it is plainly a backport. `dev` comes last."""
    if chosen := next((release for release in releases if release.version == chosen_version), None):
        return chosen
    default = None
    for release in reversed([each for each in releases if each.version != IN_DEVELOPMENT] or releases):
        if default is None or not plainly_below(release.version, default.version):
            default = release
    return default


def is_frozen(file: File) -> bool:
    """Players may have pinned it, so its name and version must go on meaning the same bytes."""
    return file.was_public and file.release is not None and file.release.version not in REPLACEABLE


def get_or_create_release(mod: Mod, version: str) -> Release:
    """Made if the mod has none."""
    for release in mod.releases:
        if version in release.names:
            return release
    release = Release(
        id=uuid4(),
        version=version,
        number=max((each.number for each in mod.releases), default=0) + 1,
        changelog="",
        changelog_html="",
        game_versions=[],
        requirements="",
        typed_lists={},
        lists={},
        created_at=now(),
        released_at=now(),
        price=0,
        earlier_versions=[],
    )
    mod.releases.append(release)
    return release
