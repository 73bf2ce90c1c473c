"""A release's four requirement lists: dependencies, optional, conflicts and provides.

Until the release is frozen, each list comes from what its author typed or from its zips' meta.yml, whichever came
later. Typing a list removes that list from the existing files, so a file that still has it must be newer. Players see
only the lists of approved files. Once it is frozen, only a correction changes them.
"""

from collections.abc import Collection, Iterable, Sequence

from modyard_chassis.problems import Conflict
from modyard_contracts.requirements import LISTS
from modyard_formats.requirements import RequirementError, normalize, parse_stored
from modyard_mods.editing.schemas import Diff
from modyard_mods.releases.rules import is_frozen
from modyard_mods.tables import File, Mod, Release, ReviewState

RequirementLists = dict[str, list[str]]
_MAX_LOGGED_CHANGES = 50


def apply_list_changes(mod: Mod, diff: Diff, added: Sequence[File], supplied: Collection[str]) -> dict[str, str]:
    """Return the corrections of frozen releases, for the audit log: a description for each version."""
    frozen, corrections = _frozen_releases(mod), {}
    for version, change in diff.releases.items():
        release = next((each for each in mod.releases if version in each.names), None)
        new_lists = change.model_dump(include=set(LISTS), exclude_none=True)
        if release is None or not new_lists:
            continue
        if release in frozen and (changed := _find_changed_lists(release, new_lists)):
            if change.correction is None:
                detail = (
                    f"Version {release.version} is public, so this list cannot change. Use a new version. "
                    "If the list is wrong, correct it and give the reason."
                )
                raise Conflict("release_frozen", detail, field=f"releases.{version}.{next(iter(changed))}")
            corrections[release.version] = _describe_correction(change.correction, release.lists, changed)
            release.lists = release.lists | changed
        release.typed_lists = release.typed_lists | {name: _deduplicate(entries) for name, entries in new_lists.items()}
        for file in (each for each in mod.files if each.release is release):
            file.lists = {name: entries for name, entries in file.lists.items() if name not in new_lists}
    for index, file in enumerate(added):
        if file.release and file.release in frozen:
            _refuse_new_entries(mod, file, file.release, supplied, f"files.add.{index}.version")
    return corrections


def _find_changed_lists(release: Release, new_lists: RequirementLists) -> RequirementLists:
    """Sending a stored list back is no change, even if it has an exact `lib@1.x` that the diff read as a range."""
    changed = {}
    for name, entries in new_lists.items():
        if set(entries) != set(map(_normalize_stored, release.lists[name])):
            changed[name] = _deduplicate(entries)
    return changed


def _normalize_stored(entry: str) -> str:
    try:
        return normalize(entry)
    except RequirementError:
        return entry


def _describe_correction(reason: str, old: RequirementLists, new: RequirementLists) -> str:
    changes = [
        f"{name}: {verb} {entry}"
        for name in new
        for verb, source, other in (("removed", old, new), ("added", new, old))
        for entry in source[name]
        if entry not in other[name]
    ]
    more = [f"and {len(changes) - _MAX_LOGGED_CHANGES:,} more"] if len(changes) > _MAX_LOGGED_CHANGES else []
    return f"{reason} ({'; '.join(changes[:_MAX_LOGGED_CHANGES] + more)})"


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


def _refuse_new_entries(mod: Mod, file: File, release: Release, supplied: Collection[str], field_path: str) -> None:
    """What the game supplies is ignored, so that a jar for another loader can join a public release."""
    if any(old.release is release and old.was_public and old.sha256 == file.sha256 for old in mod.files):
        return
    for name, entries in file.lists.items():
        stored = set(map(_normalize_stored, release.lists[name]))
        about_mods = (entry for entry in entries if any(a.name.lower() not in supplied for a in parse_stored(entry)))
        if new_entries := [entry for entry in about_mods if _normalize_stored(entry) not in stored]:
            detail = (
                f"Version {release.version} is public, so this file's manifest cannot add {new_entries[0]} to “{name}”."
            )
            raise Conflict("release_frozen", f"{detail} Use a new version.", field=field_path)


def _frozen_releases(mod: Mod) -> set[Release | None]:
    return {file.release for file in mod.files if is_frozen(file)}


def _deduplicate(entries: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(entries))
