"""A release's four requirement lists: dependencies, optional, conflicts and provides.

Until the release is frozen, each list comes from what its author typed or from its zips' meta.yml, whichever came
later. Typing a list removes that list from the existing files, so a file that still has it must be newer. Players see
only the lists of approved files.
"""

from collections.abc import Iterable, Sequence

from modyard_chassis.problems import Conflict
from modyard_contracts.requirements import LISTS
from modyard_mods.editing.schemas import Diff
from modyard_mods.releases.rules import is_frozen
from modyard_mods.tables import File, Mod, Release, ReviewState

RequirementLists = dict[str, list[str]]


def apply_list_changes(mod: Mod, diff: Diff, added: Sequence[File]) -> None:
    frozen = _frozen_releases(mod)
    for version, change in diff.releases.items():
        release = next((each for each in mod.releases if version in each.names), None)
        new_lists = change.model_dump(include=set(LISTS), exclude_none=True)
        if release is None or not new_lists:
            continue
        for name, entries in new_lists.items():
            if release in frozen and set(entries) != set(release.lists[name]):
                detail = f"Version {release.version} is public, so this list cannot change. Use a new version."
                raise Conflict("release_frozen", detail, field=f"releases.{version}.{name}")
        release.typed_lists = release.typed_lists | {name: _deduplicate(entries) for name, entries in new_lists.items()}
        for file in (each for each in mod.files if each.release is release):
            file.lists = {name: entries for name, entries in file.lists.items() if name not in new_lists}
    for index, file in enumerate(added):
        if file.release and file.release in frozen:
            _refuse_new_entries(mod, file, file.release, f"files.add.{index}.version")


def store_effective_lists(mod: Mod, approved: Iterable[File]) -> None:
    """Call this before the files are marked as published, so that a release freezes with its latest lists."""
    for release, lists in lists_by_release(mod, approved).items():
        release.lists = lists


def lists_by_release(mod: Mod, zips: Iterable[File]) -> dict[Release, RequirementLists]:
    by_name: dict[Release, dict[str, File]] = {}
    for file in sorted(zips, key=lambda file: (file.review != ReviewState.REFUSED, file.added_at)):
        # A file in review overrides the file that it will replace.
        if file.release:
            by_name.setdefault(file.release, {})[file.name] = file
    frozen = _frozen_releases(mod)
    return {
        release: release.lists
        if release in frozen
        else {name: _effective_list(name, release, files.values()) for name in LISTS}
        for release, files in by_name.items()
    }


def _effective_list(name: str, release: Release, files: Iterable[File]) -> list[str]:
    from_zips = [file.lists[name] for file in files if name in file.lists]
    return _deduplicate(entry for entries in from_zips or [release.typed_lists.get(name, [])] for entry in entries)


def _refuse_new_entries(mod: Mod, file: File, release: Release, field_path: str) -> None:
    if any(old.release is release and old.was_public and old.sha256 == file.sha256 for old in mod.files):
        return
    for name, entries in file.lists.items():
        if new_entries := [entry for entry in entries if entry not in release.lists[name]]:
            detail = (
                f"Version {release.version} is public, so this zip's meta.yml cannot add {new_entries[0]} to “{name}”."
            )
            raise Conflict("release_frozen", f"{detail} Use a new version.", field=field_path)


def _frozen_releases(mod: Mod) -> set[Release | None]:
    return {file.release for file in mod.files if is_frozen(file)}


def _deduplicate(entries: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(entries))
