"""Runs every check on a zip, the quick ones first."""

from pathlib import Path
from typing import NamedTuple

from modyard_formats.archives.zip_archive import ZipArchive
from modyard_formats.errors import ArchiveError, ManifestError
from modyard_formats.manifests import META_YML
from modyard_uploads.inspection.file_list import ListedFile, list_files
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.sizes import format_size


class ZipContents(NamedTuple):
    files: list[ListedFile]
    meta: dict[str, str | list[str]] | None
    """The version and the requirements from meta.yml, or None if the zip gives none."""


def check_zip(path: Path, *, max_entries: int, max_unpacked: int) -> ZipContents:
    """Raises Refusal for a zip that cannot be accepted."""
    try:
        with path.open("rb") as file:
            archive = ZipArchive(file, max_entries)
            _check_unpacked_size(archive, max_unpacked)
            archive.check()
            return ZipContents(list_files(archive), _read_meta(archive))
    except ArchiveError as error:
        raise Refusal(str(error)) from None
    except ManifestError as error:
        raise Refusal(f"{error.describe(META_YML)} Correct it, and pack the zip again.") from None


def _check_unpacked_size(archive: ZipArchive, limit: int) -> None:
    if (size := sum(entry.size for entry in archive.entries)) > limit:
        raise Refusal(
            f"The zip unpacks to {format_size(size)}, over the limit of {format_size(limit)}. "
            "Split the mod into several zips."
        )


def _read_meta(archive: ZipArchive) -> dict[str, str | list[str]] | None:
    if not archive.find_in_root(META_YML):
        return None
    # Each zip is inspected by a new process, and most zips do not need the YAML parser that this import loads.
    from modyard_formats.manifests.meta_yml import read_archive_meta

    return read_archive_meta(archive) or None
