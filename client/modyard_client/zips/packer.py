"""Packs a folder reproducibly: the zip's bytes depend only on the files' names, contents and execute bits."""

import os
import shutil
import stat
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from modyard_client.errors import CommandError, ExitCode
from modyard_formats.archives.layout import has_wrapper_folder
from modyard_formats.errors import ArchiveError, quote_name
from modyard_formats.manifests import META_YML

_EXCLUDED = {".git", ".hg", ".svn", ".mody", ".env", "__MACOSX", ".DS_Store", "Thumbs.db"}


def pack(folder: Path, target: Path, *, from_library: bool = False) -> None:
    files = _collect_files(folder)
    if from_library:  # In a library, a subfolder with its own meta.yml is another element.
        nested_elements = tuple(name[: -len(META_YML)] for name in files if name.lower().endswith(f"/{META_YML}"))
        files = {name: path for name, path in files.items() if not name.startswith(nested_elements)}
    if not files:
        raise CommandError(ExitCode.USAGE, f"{folder} has no files to publish.")
    # An install removes a wrapper folder. If the author's own folder looks like one, another is added around it.
    wrapper = "mod/" if has_wrapper_folder(files) else ""
    with ZipFile(target, "w") as archive:
        for name, path in sorted(files.items()):
            entry, status = ZipInfo(wrapper + name), path.stat()
            entry.compress_type, entry.create_system, entry.file_size = ZIP_DEFLATED, 3, status.st_size
            entry.external_attr = (stat.S_IFREG | (0o755 if status.st_mode & stat.S_IXUSR else 0o644)) << 16
            with path.open("rb") as source, archive.open(entry, "w") as packed:
                shutil.copyfileobj(source, packed)


def _collect_files(folder: Path) -> dict[str, Path]:
    def reraise(error: OSError) -> None:
        raise error

    files = {}
    for parent, folders, names in os.walk(folder, onerror=reraise):
        folders[:] = set(folders) - _EXCLUDED
        for path in (Path(parent, name) for name in {*folders, *names} - _EXCLUDED):
            name = path.relative_to(folder).as_posix()
            if path.is_symlink() and not (path.is_file() and path.resolve().is_relative_to(folder.resolve())):
                raise ArchiveError(
                    f"{quote_name(name)} is a link to a folder or to the outside. Replace it with a copy."
                )
            if path.is_file():
                files[name] = path
    return files
