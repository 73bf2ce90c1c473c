"""The rules for a diff's `files`: removals, then changes, then additions, then the order."""

from collections.abc import Sequence
from uuid import UUID

from modyard_chassis.columns import now
from modyard_chassis.problems import Conflict, Invalid
from modyard_contracts.uploads import Purpose
from modyard_mods.editing.arrivals import Arrival
from modyard_mods.editing.diff import MAX_IMAGES, MAX_ZIPS, Addition, FileChange, FilesDiff
from modyard_mods.names import base_name, file_name, unused
from modyard_mods.releases.rules import is_frozen, release_called
from modyard_mods.releases.versions import REPLACEABLE, UNVERSIONED
from modyard_mods.tables import File, Mod, Release


def apply_files(mod: Mod, diff: FilesDiff, arrivals: Sequence[Arrival]) -> list[File]:
    """Returns the images that are gone for good. A zip that is removed is archived."""
    before = list(mod.files)
    for index, file_id in enumerate(dict.fromkeys(diff.remove)):
        _remove(mod, _own(mod, file_id, f"files.remove.{index}"))
    for index, change in enumerate(diff.update):
        _update(mod, change, f"files.update.{index}")
    for index, (addition, arrival) in enumerate(zip(diff.add, arrivals, strict=True)):
        _add(mod, addition, arrival, before, f"files.add.{index}")
    _reorder(mod, diff.order)
    if sum(arrival.upload.purpose is Purpose.BACKGROUND for arrival in arrivals) > 1:
        raise Invalid("too_many_files", "A mod has one background. Keep one of them.", field="files.add")
    if len(mod.live(Purpose.RESOURCE)) > MAX_ZIPS or len(mod.live(Purpose.IMAGE)) > MAX_IMAGES:
        detail = f"A mod can have {MAX_ZIPS:,} zips and {MAX_IMAGES} images. Remove some first."
        raise Invalid("too_many_files", detail, field="files.add")
    remaining = set(mod.files)
    return [file for file in before if file not in remaining]


def _own(mod: Mod, file_id: UUID, field: str) -> File:
    for file in mod.files:
        if file.id == file_id and file.archived_at is None:
            return file
    raise Invalid("file_not_found", "The mod has no such file; it may have been removed. Reload the mod.", field=field)


def _remove(mod: Mod, file: File) -> None:
    if file.purpose == Purpose.RESOURCE:
        file.archived_at = now()
    else:
        mod.files.remove(file)


def _update(mod: Mod, change: FileChange, field: str) -> None:
    file = _own(mod, change.id, f"{field}.id")
    if change.description is not None:
        file.description = change.description
    if change.version is None or file.release is None or (change.version or UNVERSIONED) == file.release.version:
        return
    if is_frozen(file.release):
        detail = f"Version {file.release.version} is public, so its files stay in it. Upload the file as a new version."
        raise Conflict("release_frozen", detail, field=f"{field}.version")
    release = release_called(mod, change.version or UNVERSIONED)
    file.name = unused(file.name, _names_in(mod, release))
    file.release = release


def _add(mod: Mod, addition: Addition, arrival: Arrival, before: list[File], field: str) -> None:
    upload = arrival.upload
    file = File(
        id=arrival.file_id,
        mod_id=mod.id,
        upload_id=upload.id,
        purpose=upload.purpose,
        original_name=base_name(upload.filename),
        description=addition.description or "",
        position=max((each.position for each in mod.files), default=0) + 1,
        size=upload.size,
        sha256=upload.sha256,
        width=upload.width,
        height=upload.height,
        added_at=now(),
        archived_at=None,
        release=None,
    )
    name = file_name(upload.filename, fallback=f"{mod.slug}-{upload.purpose}")
    if upload.purpose is Purpose.RESOURCE:
        release = release_called(mod, addition.version or UNVERSIONED)
        same = [old for old in before if old.release is release and old.original_name == file.original_name]
        file.name = _make_way(mod, release, file, same, field) or unused(name, _names_in(mod, release))
        file.release = release
        if release.version in REPLACEABLE:
            release.released_at = now()
    elif upload.purpose is Purpose.IMAGE:
        file.name = unused(name, [image.name for image in mod.live(Purpose.IMAGE)])
    else:
        file.name = "background"
        for old in mod.live(Purpose.BACKGROUND):
            _remove(mod, old)
    mod.files.append(file)


def _make_way(mod: Mod, release: Release, file: File, same: list[File], field: str) -> str | None:
    """The same file name, sent again for the same version, means a replacement. Returns the name that it takes."""
    if not same:
        return None
    if is_frozen(release):
        newest = max(same, key=lambda old: old.added_at)
        if newest.sha256 != file.sha256:
            detail = f"Version {release.version} is public, so {newest.name}.zip cannot change. Give it a new version."
            raise Conflict("release_frozen", detail, field=f"{field}.version")
        same = [newest]
    for old in same:
        if old.archived_at is None:
            _remove(mod, old)
            file.position = old.position
            return old.name
    live = {each.name for each in mod.live() if each.release is release}
    return same[0].name if is_frozen(release) and same[0].name not in live else None


def _names_in(mod: Mod, release: Release) -> list[str]:
    """In a frozen release, the name of an archived file stays taken."""
    return [f.name for f in mod.files if f.release is release and (f.archived_at is None or is_frozen(release))]


def _reorder(mod: Mod, order: Sequence[UUID]) -> None:
    if not order:
        return
    live = mod.live()
    known = {file.id: file for file in live} | {file.upload_id: file for file in live}
    for index, reference in enumerate(order):
        if reference not in known:
            detail = "The mod has no such file, and the diff adds none. Reload the mod."
            raise Invalid("file_not_found", detail, field=f"files.order.{index}")
    for position, file in enumerate(dict.fromkeys([*(known[reference] for reference in order), *live]), start=1):
        file.position = position
