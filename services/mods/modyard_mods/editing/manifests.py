"""Applies what files' manifests say to their mod and their releases. The rest of the diff is applied later, and wins.

The version and the requirement lists are not handled here: see `FileEdit` and `dependencies.lists`.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from pydantic import ValidationError
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import Invalid
from modyard_contracts.uploads import Manifest, Purpose
from modyard_formats.install_layout import get_filename_version
from modyard_formats.profiles import Profile
from modyard_formats.requirements import matches_game_version
from modyard_mods.editing.schemas import MAX_GAME_VERSIONS, MAX_TITLE, Diff, FileAddition
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.labels.queries import load_names
from modyard_mods.labels.schemas import MAX_LABEL
from modyard_mods.labels.tables import LabelKind
from modyard_mods.releases.rules import group_by_release
from modyard_mods.tables import File, Mod, Release, ReviewState

FILLED_TEXTS = ("summary", "license", "website", "source_url", "issues_url")
ListedLabels = Mapping[LabelKind, Sequence[str]]
"""The game's game versions and loaders."""


class Compatibility(NamedTuple):
    """What the manifests of a release's files say that it runs on."""

    ranges: frozenset[str] = frozenset()
    loaders: frozenset[str] = frozenset()


def fill_texts(mod: Mod, files: Iterable[File]) -> None:
    """Fill the texts that are empty, and replace a title that is only a technical name."""
    for file in files:
        if file.manifest is None:
            continue
        manifest = Manifest.model_validate(file.manifest)
        texts = {name: getattr(manifest, name) for name in FILLED_TEXTS if not getattr(mod, name)}
        if mod.title in ("", manifest.native_id, file.name, file.original_name, file.original_name.rpartition(".")[0]):
            texts["title"] = (manifest.title or mod.title or manifest.native_id or "")[:MAX_TITLE]
        for name, text in texts.items():
            # A text that an author could not have typed, such as a website that is no address, is left out.
            with suppress(ValidationError):
                setattr(mod, name, getattr(Diff.model_validate({name: text}), name) or "")


def refuse_other_versions(profile: Profile, additions: Sequence[FileAddition], uploads: Sequence[StagedUpload]) -> None:
    """Factorio's files are installed under their release's version, and it refuses one whose manifest has another."""
    for index, (addition, staged) in enumerate(zip(additions, uploads, strict=True)):
        own = staged.upload.meta.version
        if "{version}" not in profile.filename or not (own and addition.version):
            continue
        if own not in (addition.version, get_filename_version(profile, addition.version)):
            detail = f"The manifest says version {own}, and {profile.title} loads a mod only under that version."
            raise Invalid("version_mismatch", f"{detail} Change one of the two.", field=f"files.add.{index}.version")


def read_compatibility(mod: Mod) -> dict[Release, Compatibility]:
    """Players see a release that has approved files, so then only those files count."""
    found = {}
    for release, files in group_by_release(mod.live_files(Purpose.RESOURCE)).items():
        approved = [file for file in files if file.review == ReviewState.APPROVED]
        manifests = [file.manifest for file in approved or files if file.manifest]
        found[release] = Compatibility(
            frozenset(each for manifest in manifests for each in manifest["game_version_ranges"]),
            frozenset(each for manifest in manifests for each in manifest["loaders"]),
        )
    return found


async def load_listed_labels(session: AsyncSession, game: str) -> ListedLabels:
    return {kind: await load_names(session, kind, game) for kind in (LabelKind.GAME_VERSION, LabelKind.LOADER)}


def update_compatibility(mod: Mod, before: Mapping[Release, Compatibility], listed: ListedLabels) -> None:
    """Add what the manifests newly allow, and drop what they no longer allow. What the author chose stays."""
    after = read_compatibility(mod)
    for release in {*before, *after}:
        old, new = before.get(release, Compatibility()), after.get(release, Compatibility())
        if new.ranges != old.ranges:
            allowed = (_find_game_versions(each.ranges, listed[LabelKind.GAME_VERSION]) for each in (old, new))
            versions = _apply_change(LabelKind.GAME_VERSION, listed, release.game_versions, *allowed)
            release.game_versions = versions[:MAX_GAME_VERSIONS]
        if new.loaders != old.loaders:
            release.loaders = _apply_change(LabelKind.LOADER, listed, release.loaders, old.loaders, new.loaders)


def _find_game_versions(ranges: frozenset[str], listed: Sequence[str]) -> set[str]:
    """A version that a manifest names exactly counts even if the game's list lacks it."""
    matching = {name for name in listed if matches_game_version(name, ranges)}
    exact = (each for each in ranges if each[:1].isalnum() and "," not in each and len(each) <= MAX_LABEL)
    return matching | {each for each in exact if not any(matches_game_version(name, [each]) for name in matching)}


def _apply_change(
    kind: LabelKind, listed: ListedLabels, current: Sequence[str], old: Iterable[str], new: Iterable[str]
) -> list[str]:
    spellings = {name.casefold(): name for name in (*new, *current, *listed[kind])}
    current_keys, old_keys, new_keys = (set(map(str.casefold, names)) for names in (current, old, new))
    return kind.sort_names(spellings[key] for key in (current_keys - (old_keys - new_keys)) | (new_keys - old_keys))
