"""A release's price. Once the release is public, another price means another name for the same bytes."""

from collections.abc import Iterator
from string import ascii_lowercase

from modyard_chassis.problems import Conflict, Invalid
from modyard_contracts.requirements import MAX_VERSION
from modyard_mods.editing.schemas import Diff
from modyard_mods.releases.rules import get_or_create_release, is_frozen
from modyard_mods.releases.versions import REPLACEABLE
from modyard_mods.tables import Mod, Release

_MAX_SUFFIX_LENGTH = 4


def set_prices(mod: Mod, diff: Diff, *, store_is_on: bool) -> None:
    """Last in a diff, since the rest of it names releases as they were called before."""
    for version, change in diff.releases.items():
        if change.price is None or change.archived:
            continue
        release, where = get_or_create_release(mod, version), f"releases.{version}.price"
        if change.price == release.price:
            continue
        if change.price and not store_is_on:
            raise Invalid("store_off", "This portal has no store, so a release cannot have a price.", field=where)
        if release.version in REPLACEABLE:
            detail = f"The files of '{release.version}' can be replaced, so it cannot be sold. Give them a version."
            raise Invalid("price_needs_version", detail, field=where)
        if any(file.release is release and is_frozen(file) for file in mod.files):
            _assign_next_letter(mod, release, where)
        release.price = change.price


def _assign_next_letter(mod: Mod, release: Release, where: str) -> None:
    taken = {name.casefold() for each in mod.releases for name in each.names}
    name = next((name for name in _lettered_versions(release.content_version) if name.casefold() not in taken), None)
    if name is None or len(name) > MAX_VERSION:
        detail = f"Version {release.version} has no room for another letter. Publish a new version at the new price."
        raise Conflict("no_letter_left", detail, field=where)
    if mod.chosen_version == release.version:
        mod.chosen_version = name
    release.earlier_versions, release.version = list(release.names), name


def _lettered_versions(version: str) -> Iterator[str]:
    """b to z, then zb to zz and so on, which sort in that order."""
    # Joined to a word, the letter would make another word: 1.0-betab is no longer a beta.
    stem = f"{version}." if version[-1].isalpha() else version
    return (f"{stem}{'z' * zs}{letter}" for zs in range(_MAX_SUFFIX_LENGTH) for letter in ascii_lowercase[1:])
