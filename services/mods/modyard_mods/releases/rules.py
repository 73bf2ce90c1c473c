"""Which releases a mod has, which is the default, and which are frozen."""

from collections.abc import Iterable
from uuid import uuid4

from modyard_chassis.database.columns import now
from modyard_formats.versions import IN_DEVELOPMENT, REPLACEABLE, UNVERSIONED, is_clearly_lower
from modyard_mods.tables import File, Mod, Release


def releases_newest_first(files: Iterable[File]) -> list[Release]:
    """Return the releases of these files. A release exists only as long as it has a file."""
    releases = {file.release for file in files if file.release}
    return sorted(releases, key=lambda release: (release.released_at, release.number), reverse=True)


def group_by_release(files: Iterable[File]) -> dict[Release, list[File]]:
    groups: dict[Release, list[File]] = {}
    for file in files:
        if file.release:
            groups.setdefault(file.release, []).append(file)
    return groups


def default_release(files: Iterable[File], chosen_version: str | None) -> Release | None:
    return choose_default(releases_newest_first(files), chosen_version)


def choose_default(releases: list[Release], chosen_version: str | None) -> Release | None:
    """Choose the default from releases that are sorted newest first.

    The author's choice wins. Otherwise it is the latest stable release that is not clearly a backport. A beta or an
    alpha is chosen only if nothing is stable, and `dev` only if there is no other release. Files without a version
    never displace a release that has one.
    """
    if chosen := next((release for release in releases if release.version == chosen_version), None):
        return chosen
    numbered = [each for each in releases if each.version != IN_DEVELOPMENT]
    if versioned := [each for each in numbered if each.version != UNVERSIONED]:
        # A mod that began without versions keeps its files as the default while all that followed is a pre-release.
        began_unversioned = numbered[-1].version == UNVERSIONED and all(each.channel != "stable" for each in versioned)
        numbered = numbered if began_unversioned else versioned
    stable = [each for each in numbered if each.channel == "stable"]
    default = None
    for release in reversed(stable or numbered or releases):
        if default is None or not is_clearly_lower(release.version, default.version):
            default = release
    return default


def is_frozen(file: File) -> bool:
    """Players may have pinned a file that was public, so its name and version must keep referring to the same bytes."""
    return file.was_public and file.release is not None and file.release.version not in REPLACEABLE


def get_or_create_release(mod: Mod, version: str) -> Release:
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
        loaders=[],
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
