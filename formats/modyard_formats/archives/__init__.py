"""Reading archives safely. Start at `open_archive`; `paths` and `layout` hold the rules that suit any format."""

from typing import BinaryIO

from modyard_formats.archives.archive import Archive, ArchiveEntry
from modyard_formats.archives.zip_archive import ZipArchive

__all__ = ["Archive", "ArchiveEntry", "open_archive"]


def open_archive(file: BinaryIO, extension: str, max_entries: int) -> Archive:
    """Opens a 7z if the extension is `7z`, and otherwise a zip. Raises ArchiveError if the file is something else."""
    if extension != "7z":
        return ZipArchive(file, max_entries)
    # py7zr is slow to load, and most archives are zips.
    from modyard_formats.archives.seven_zip_archive import SevenZipArchive

    return SevenZipArchive(file, max_entries)
