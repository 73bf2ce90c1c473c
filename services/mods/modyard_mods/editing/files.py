"""Applies a diff's `files`: removals, restores, changes, additions, and then the order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal
from uuid import UUID

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Conflict, Forbidden, Invalid
from modyard_contracts.uploads import Purpose
from modyard_formats.file_types import build_filename
from modyard_formats.versions import REPLACEABLE, UNVERSIONED
from modyard_mods.editing.schemas import MAX_IMAGES, MAX_ZIPS, FileAddition, FileChange, FilesDiff
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.names import base_name, clean_file_name, make_unique
from modyard_mods.releases.rules import get_or_create_release, is_frozen
from modyard_mods.review.gate import Gate
from modyard_mods.tables import BlobLocation, File, Mod, Release, ReviewState


@dataclass
class FileEdit:
    """Changes a mod's files in memory. A removed zip is archived, and a removed image is deleted for good."""

    mod: Mod
    auto_approve: bool
    """Whether this user's uploads skip review."""
    by_admin: bool = False
    """Whether an admin is editing someone else's mod. The author cannot restore what such an edit removes."""
    is_admin: bool = False
    """Whether the user is an admin, and so may restore what an admin removed."""
    gate: Gate | None = None
    """This can make files wait even if the user's uploads skip review."""
    started_at: datetime = field(default_factory=now)
    added: list[File] = field(default_factory=list)
    removed: list[File] = field(default_factory=list)
    restored: list[File] = field(default_factory=list)

    def apply(self, diff: FilesDiff, staged_uploads: Sequence[StagedUpload]) -> None:
        for index, file_id in enumerate(dict.fromkeys(diff.remove)):
            self.remove(self._get_file(file_id, f"files.remove.{index}"))
        for index, file_id in enumerate(dict.fromkeys(diff.restore)):
            field_path = f"files.restore.{index}"
            self.restore(self._get_file(file_id, field_path, archived=True), field_path)
        for index, change in enumerate(diff.update):
            self._update(change, f"files.update.{index}")
        for index, (addition, staged) in enumerate(zip(diff.add, staged_uploads, strict=True)):
            self._add(addition, staged, f"files.add.{index}")
        uploads = [file for file in self.added if file.release and file.archived_at is None and self.auto_approve]
        for file in self.gate.screen(self.mod, uploads) if self.gate else uploads:
            self._approve(file)
        self._reorder(diff.order)
        if sum(file.purpose == Purpose.BACKGROUND for file in self.added) > 1:
            raise Invalid("too_many_files", "A mod has one background. Keep one of them.", field="files.add")
        zips, images = self.mod.live_files(Purpose.RESOURCE), self.mod.live_files(Purpose.IMAGE)
        if len(zips) > MAX_ZIPS or len(images) > MAX_IMAGES:
            detail = f"A mod can have {MAX_ZIPS:,} zips and {MAX_IMAGES} images. Remove some first."
            raise Invalid("too_many_files", detail, field="files.add")

    def remove(self, file: File) -> None:
        if file.purpose == Purpose.RESOURCE:
            file.archived_at, file.archived_by_admin = self.started_at, self.by_admin
        else:
            self.mod.files.remove(file)
        self.removed.append(file)

    def restore(self, file: File, field_path: str) -> None:
        """Restore the file with the review state that it had. If its name has been taken since, it is numbered."""
        if file.archived_by_admin and not self.is_admin:
            detail = "An admin removed this file, so only an admin can restore it."
            raise Forbidden("deleted_by_admin", detail, field=field_path)
        live_names = {
            name.lower() for each in self.mod.live_files() if each.release is file.release for name in each.names
        }
        file.earlier_names = [name for name in file.earlier_names if name.lower() not in live_names]
        if file.name.lower() in live_names or not is_frozen(file):
            file.name = make_unique(file.name, taken_names(file.release, self.mod.files), file.extension)
        file.archived_at, file.archived_by_admin = None, False
        self.restored.append(file)

    def _get_file(self, file_id: UUID, field_path: str, *, archived: bool = False) -> File:
        for file in self.mod.files:
            if file.id == file_id and (file.archived_at is not None) == archived and file.store != BlobLocation.PURGED:
                return file
        missing = "The mod's archive has no such file." if archived else "The mod has no such file, or it was removed."
        raise Invalid("file_not_found", f"{missing} Reload the mod.", field=field_path)

    def _update(self, change: FileChange, field_path: str) -> None:
        file = self._get_file(change.id, f"{field_path}.id")
        if change.description is not None:
            file.description = change.description
        if change.version is None or file.release is None or (change.version or UNVERSIONED) in file.release.names:
            return
        if is_frozen(file):
            detail = f"Version {file.release.version} is public, so its files stay in it. Upload this as a new version."
            raise Conflict("release_frozen", detail, field=f"{field_path}.version")
        release = self._open_release(change.version or UNVERSIONED, file.release.released_at)
        file.name = make_unique(file.name, taken_names(release, self.mod.files), file.extension)
        file.release, file.published_at, file.earlier_names = release, None, []

    def _open_release(self, version: str, released_at: datetime) -> Release:
        """Return the release for a file. If it is new, or was abandoned before it was public, it gets this date."""
        release = get_or_create_release(self.mod, version)
        files = (file for file in self.mod.files if file.release is release)
        if not any(file.archived_at is None or file.was_public or file in self.removed for file in files):
            release.released_at = released_at
            release.number = max((each.number for each in self.mod.releases if each is not release), default=0) + 1
        return release

    def change_icon(self, upload: UUID | Literal[""] | None, staged_uploads: Sequence[StagedUpload]) -> None:
        if upload is None:
            return
        if old := self.mod.icon_file:
            self.remove(old)
        if not upload:
            return
        staged = next(each for each in staged_uploads if each.upload.id == upload)
        if staged.upload.purpose is not Purpose.IMAGE:
            raise Invalid("not_an_image", "An icon must be an upload with the purpose `image`.", field="icon")
        file = self._build_file(staged, "")
        file.name, file.is_icon = "icon", True
        self.mod.files.append(file)
        self.added.append(file)

    def _build_file(self, staged: StagedUpload, description: str) -> File:
        mod, upload = self.mod, staged.upload
        return File(
            **upload.model_dump(
                include={"purpose", "size", "sha256", "width", "height", "entries", "executables", "scan"}
            ),
            extension=upload.extension if upload.purpose is Purpose.RESOURCE else "zip",
            manifest=upload.manifest and upload.manifest.model_dump(mode="json"),
            sha1=upload.sha1,
            sha512=upload.sha512,
            id=staged.file_id,
            mod_id=mod.id,
            upload_id=upload.id,
            earlier_names=[],
            original_name=base_name(upload.filename),
            description=description,
            position=max((each.position for each in mod.files), default=0) + 1,
            added_at=now(),
            review=ReviewState.WAITING if upload.purpose is Purpose.RESOURCE else ReviewState.APPROVED,
            lists=upload.meta.model_dump(mode="json", exclude={"version"}, exclude_none=True),
            published_at=None,
            release=None,
        )

    def _add(self, addition: FileAddition, staged: StagedUpload, field_path: str) -> None:
        mod, upload = self.mod, staged.upload
        file = self._build_file(staged, addition.description or "")
        name = clean_file_name(upload.filename, f"{mod.slug}-{upload.purpose}", file.extension)
        if upload.purpose is Purpose.RESOURCE:
            release = self._open_release(addition.version or upload.meta.version or UNVERSIONED, now())
            replaced_name = self._replace_existing(file, release, field_path)
            file.name = replaced_name or make_unique(name, taken_names(release, mod.files), file.extension)
            file.release = release
        elif upload.purpose is Purpose.IMAGE:
            file.name = make_unique(name, [image.name for image in mod.live_files(Purpose.IMAGE)])
        else:
            file.name = "background"
            for old in mod.live_files(Purpose.BACKGROUND):
                self.remove(old)
        mod.files.append(file)
        self.added.append(file)

    def _approve(self, file: File) -> None:
        file.review = ReviewState.APPROVED
        for old in files_replaced_by(file, self.mod):
            self.remove(old)
        if file.release and file.release.version in REPLACEABLE:
            file.release.released_at = now()
            renumber_replaced_release(self.mod, file)

    def _replace_existing(self, file: File, release: Release, field_path: str) -> str | None:
        """Treat a zip with the same file name and version as an existing one as its replacement.

        Return the name that the new file takes over, or None if it replaces nothing.
        """
        in_release = [old for old in self.mod.files if old.release is release]
        same_name = [old for old in in_release if _is_known_as(old, file.original_name) and old not in self.added]
        if frozen := [old for old in same_name if is_frozen(old)]:
            identical = next((old for old in frozen if old.sha256 == file.sha256), None)
            if identical is None:
                detail = (
                    f"Version {release.version} is public, so {frozen[0].filename} cannot change. Use a new version."
                )
                raise Conflict("release_frozen", detail, field=f"{field_path}.version")
            if identical.archived_by_admin and not self.is_admin:
                raise Forbidden("deleted_by_admin", "An admin removed this same file.", field=f"{field_path}.upload")
            name, file.earlier_names = identical.name, identical.earlier_names
        elif live := [old for old in same_name if old.archived_at is None]:
            name, file.earlier_names = live[0].name, live[0].earlier_names
        else:
            return None
        for old in in_release:
            if old.name == name and old.archived_at is None:
                file.position = old.position
                # An approved file stays downloadable until its replacement is approved.
                if old.review != ReviewState.APPROVED:
                    self.remove(old)
        return name

    def _reorder(self, order: Sequence[UUID]) -> None:
        if not order:
            return
        live = self.mod.live_files()
        files_by_id = {file.id: file for file in live} | {file.upload_id: file for file in live}
        for index, reference in enumerate(order):
            if reference not in files_by_id:
                detail = "The mod has no such file, and the diff adds none. Reload the mod."
                raise Invalid("file_not_found", detail, field=f"files.order.{index}")
        for position, file in enumerate(dict.fromkeys([*(files_by_id[each] for each in order), *live]), start=1):
            file.position = position


def _is_known_as(file: File, uploaded_name: str) -> bool:
    """A reviewer may have renamed the file, before or after approval, and its author sees only the new name."""
    if uploaded_name == file.original_name:
        return True
    may_be_renamed = file.review != ReviewState.APPROVED or bool(file.earlier_names)
    return may_be_renamed and uploaded_name in (build_filename(name, file.extension) for name in file.names)


def taken_names(release: Release | None, files: Iterable[File]) -> list[str]:
    """The names of a frozen file stay taken when it is archived."""
    named_files = (file for file in files if file.release is release and (file.archived_at is None or is_frozen(file)))
    return [name for file in named_files for name in file.names]


def renumber_replaced_release(mod: Mod, file: File) -> None:
    """A game's client sees an update only if the number grows, and `none` and `dev` keep their version."""
    release = file.release
    if (
        release
        and release.version in REPLACEABLE
        and any(old.release is release and old.was_public for old in mod.files)
    ):
        release.number = max(each.number for each in mod.releases) + 1


def files_replaced_by(file: File, mod: Mod) -> list[File]:
    return [
        old for old in mod.live_files() if old is not file and old.release is file.release and old.name == file.name
    ]
