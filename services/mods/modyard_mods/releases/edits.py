"""Applies a diff's `releases` and `default_version`."""

from collections.abc import Mapping
from datetime import datetime

from modyard_chassis.database.columns import start_of
from modyard_chassis.problems import Invalid
from modyard_chassis.text.dates import WholeDay
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import Diff
from modyard_mods.releases.rules import releases_newest_first
from modyard_mods.tables import BlobLocation, Mod, Release


def archive_or_restore_releases(edit: FileEdit, diff: Diff) -> None:
    """Archiving a release archives its files. Restoring it brings back the files that were removed last, together."""
    for version, change in diff.releases.items():
        if change.archived is None:
            continue
        field_path = f"releases.{version}.archived"
        files = [
            each
            for each in edit.mod.files
            if each.release and each.release.version == version and each.store != BlobLocation.PURGED
        ]
        if not files:
            raise _release_not_found(version, field_path)
        live = [file for file in files if file.archived_at is None]
        if change.archived:
            for file in live:
                edit.remove(file)
        elif not live:
            last_removed_at = max(file.archived_at for file in files if file.archived_at)
            for file in [each for each in files if each.archived_at == last_removed_at]:
                edit.restore(file, field_path)


def apply_release_details(
    mod: Mod, diff: Diff, html: Mapping[str, str], game_versions: Mapping[str, list[str]]
) -> None:
    """These details can change even when the release is frozen."""
    releases = {name: release for release in releases_newest_first(mod.live_files()) for name in release.names}

    def get_release(version: str, field_path: str) -> Release:
        if version not in releases:
            raise _release_not_found(version, field_path)
        return releases[version]

    for version, change in diff.releases.items():
        if change.archived:
            continue
        release = get_release(version, f"releases.{version}")
        if change.changelog is not None:
            release.changelog, release.changelog_html = change.changelog, html[change.changelog]
        if change.requirements is not None:
            release.requirements = change.requirements
        if change.channel is not None:
            release.chosen_channel = change.channel or None
        release.released_at = _choose_release_time(mod, release, change.released_at or release.released_at)
        release.game_versions = game_versions.get(version, release.game_versions)
    if diff.default_version is not None:
        mod.chosen_version = diff.default_version and get_release(diff.default_version, "default_version").version
    if mod.chosen_version not in releases:
        mod.chosen_version = None


def _choose_release_time(mod: Mod, release: Release, given: datetime) -> datetime:
    """A date without a time must keep the release after the earlier releases of that day."""
    if not isinstance(given, WholeDay):
        return given
    if release.released_at.date() == given.date():
        return release.released_at
    earlier = (each.released_at for each in mod.releases if each.number < release.number)
    return max((time for time in earlier if time.date() == given.date()), default=start_of(given.date()))


def _release_not_found(version: str, field_path: str) -> Invalid:
    return Invalid("release_not_found", f"No file has the version '{version}'. Add one first.", field=field_path)
