"""A folder as a zip whose bytes depend on the files' names and contents alone."""

import os
import shutil
import stat
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from modyard_client.elements.meta import META
from modyard_client.errors import Exit, Failure
from modyard_client.zips import paths

_LEFT_OUT = {".git", ".hg", ".svn", ".mody", ".env", "__MACOSX", ".DS_Store", "Thumbs.db"}


def pack(folder: Path, target: Path, *, from_library: bool = False) -> None:
    files = _files(folder)
    if from_library:  # where a folder with a meta.yml of its own is another element
        others = tuple(name[: -len(META)] for name in files if name.lower().endswith(f"/{META}"))
        files = {name: path for name, path in files.items() if not name.startswith(others)}
    if not files:
        raise Failure(Exit.USAGE, f"{folder} has no files to publish.")
    # An install drops one wrapping folder, and it must not be one of the author's.
    wrapper = "mod/" if paths.wrapper_of(files) else ""
    with ZipFile(target, "w") as archive:
        for name, path in sorted(files.items()):
            entry, status = ZipInfo(wrapper + name), path.stat()
            entry.compress_type, entry.create_system, entry.file_size = ZIP_DEFLATED, 3, status.st_size
            entry.external_attr = (stat.S_IFREG | (0o755 if status.st_mode & stat.S_IXUSR else 0o644)) << 16
            with path.open("rb") as source, archive.open(entry, "w") as packed:
                shutil.copyfileobj(source, packed)


def _files(folder: Path) -> dict[str, Path]:
    def fail(error: OSError) -> None:
        raise error

    files = {}
    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = set(folders) - _LEFT_OUT
        for path in (Path(parent, name) for name in {*folders, *names} - _LEFT_OUT):
            name = path.relative_to(folder).as_posix()
            if path.is_symlink() and not (path.is_file() and path.resolve().is_relative_to(folder.resolve())):
                raise paths.unsafe(name, "is a link to a folder or to the outside. Put the real thing in its place")
            if path.is_file():
                files[name] = path
    return files
