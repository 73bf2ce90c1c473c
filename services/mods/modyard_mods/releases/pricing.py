"""Sets the prices of releases. When the price of a public release changes, its version gets the next letter."""

from collections.abc import Iterator
from string import ascii_lowercase

from modyard_chassis.problems import Conflict, Invalid
from modyard_contracts.requirements import MAX_VERSION
from modyard_formats.versions import REPLACEABLE
from modyard_mods.editing.schemas import Diff
from modyard_mods.releases.rules import get_or_create_release, is_frozen
from modyard_mods.tables import Mod, Release

_MAX_SUFFIX_LENGTH = 4


def set_prices(mod: Mod, diff: Diff, *, store_is_on: bool) -> None:
    """Call this last, because the rest of the diff refers to releases by the versions that they had before."""
    for version, change in diff.releases.items():
        if change.price is None or change.archived:
            continue
        release, field_path = get_or_create_release(mod, version), f"releases.{version}.price"
        if change.price == release.price:
            continue
        if change.price and not store_is_on:
            raise Invalid("store_off", "This portal has no store, so a release cannot have a price.", field=field_path)
        if release.version in REPLACEABLE:
            detail = f"The files of '{release.version}' can be replaced, so it cannot be sold. Give them a version."
            raise Invalid("price_needs_version", detail, field=field_path)
        if any(file.release is release and is_frozen(file) for file in mod.files):
            _assign_next_letter(mod, release, field_path)
        release.price = change.price


def _assign_next_letter(mod: Mod, release: Release, field_path: str) -> None:
    taken = {name.casefold() for each in mod.releases for name in each.names}
    name = next((name for name in _lettered_versions(release.content_version) if name.casefold() not in taken), None)
    if name is None or len(name) > MAX_VERSION:
        detail = f"Version {release.version} cannot take another letter. Publish a new version at the new price."
        raise Conflict("no_letter_left", detail, field=field_path)
    if mod.chosen_version == release.version:
        mod.chosen_version = name
    release.earlier_versions, release.version = list(release.names), name


def _lettered_versions(version: str) -> Iterator[str]:
    """Yield the version with the suffixes b to z, then zb to zz and so on, which sort in that order."""
    # After a word the letter needs a dot, because 1.0-betab would no longer sort as a beta.
    stem = f"{version}." if version[-1].isalpha() else version
    return (f"{stem}{'z' * z_count}{letter}" for z_count in range(_MAX_SUFFIX_LENGTH) for letter in ascii_lowercase[1:])
