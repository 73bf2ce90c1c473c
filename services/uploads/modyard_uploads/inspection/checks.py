"""What the child process does with a file. Each function raises Refusal for a file that cannot be accepted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from modyard_formats.archives import Archive, open_archive
from modyard_formats.archives.signatures import SIGNATURE_SIZE, check_signature
from modyard_formats.errors import ArchiveError, ManifestError, quote_name
from modyard_formats.manifests import read_manifest
from modyard_formats.profiles import GENERIC, Profile
from modyard_uploads.inspection.file_list import ListedFile, list_files
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.sizes import format_size

_META_KEYS = ("version", "dependencies", "optional", "conflicts", "provides")

Fields = dict[str, Any] | None


class ZipContents(NamedTuple):
    files: list[ListedFile]
    meta: Fields
    """The version and the requirements, or None if the archive gives none."""
    manifest: Fields


def check_zip(
    path: Path,
    *,
    max_entries: int,
    max_unpacked: int,
    extension: str = "zip",
    profile: Profile = GENERIC,
    filename: str = "",
) -> ZipContents:
    """Runs every check on a zip or a 7z archive, the quick ones first."""
    with _open(path, extension, max_entries) as archive:
        _check_unpacked_size(archive, extension, max_unpacked)
        archive.check()
        return ZipContents(list_files(archive), *_read_manifest(archive, profile, filename))


def check_opaque_file(path: Path, extension: str) -> None:
    try:
        with path.open("rb") as file:
            check_signature(file.read(SIGNATURE_SIZE), extension)
    except ArchiveError as error:
        raise Refusal(str(error)) from None


def read_stored_manifest(
    path: Path, extension: str, profile: Profile, filename: str, max_entries: int
) -> tuple[Fields, Fields]:
    """Returns the meta and the manifest of an archive that has passed the checks before."""
    with _open(path, extension, max_entries) as archive:
        return _read_manifest(archive, profile, filename)


def extract_entry(path: Path, extension: str, name: str, output: Path, *, max_entries: int, max_size: int) -> None:
    with _open(path, extension, max_entries) as archive:
        entry = {entry.path: entry for entry in archive.files.values()}.get(name)
        if entry is None or entry.is_link:
            raise Refusal(f"{quote_name(name)} is not a file in this archive.")
        if entry.size > max_size:
            raise Refusal(f"{quote_name(name)} is over the limit of {format_size(max_size)}, so it cannot be used.")
        with output.open("wb") as file:
            file.writelines(archive.read_chunks(entry))


@contextmanager
def _open(path: Path, extension: str, max_entries: int) -> Iterator[Archive]:
    try:
        with path.open("rb") as file:
            yield open_archive(file, extension, max_entries)
    except ArchiveError as error:
        raise Refusal(str(error)) from None
    except ManifestError as error:
        raise Refusal(f"{error.describe()} Correct it, and pack the {_noun(extension)} again.") from None


def _noun(extension: str) -> str:
    return "zip" if extension == "zip" else "archive"


def _check_unpacked_size(archive: Archive, extension: str, limit: int) -> None:
    if (size := sum(entry.size for entry in archive.entries)) > limit:
        raise Refusal(
            f"The {_noun(extension)} unpacks to {format_size(size)}, over the limit of {format_size(limit)}. "
            f"Split the mod into several {_noun(extension)}s."
        )


def _read_manifest(archive: Archive, profile: Profile, filename: str) -> tuple[Fields, Fields]:
    if (package := read_manifest(archive, profile, filename=filename)) is None:
        return None, None
    fields = {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(package).items()}
    meta = {key: value for key in _META_KEYS if (value := fields.pop(key)) is not None}
    return meta or None, fields
