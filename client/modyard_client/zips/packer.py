"""Packs a folder reproducibly: the zip's bytes depend only on the files' names, contents and execute bits."""

import shutil
import stat
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from modyard_client.errors import CommandError, ExitCode
from modyard_client.zips.unpacker import MAX_ENTRIES
from modyard_formats.archives.layout import has_wrapper_folder
from modyard_formats.archives.zip_directory import too_many_entries
from modyard_formats.errors import ArchiveError, quote_name
from modyard_formats.manifests import META_YML

_EXCLUDED = {".git", ".hg", ".svn", ".mody", ".env", "__MACOSX", ".DS_Store", "Thumbs.db"}


@dataclass(frozen=True)
class LinkRules:
    """A link within the folder becomes a copy. These rules are for the others."""

    follow: bool = False
    """Whether a link to the outside becomes a copy too. It could publish a file that the author never meant to."""
    warn: Callable[[str], None] | None = None
    """If this is given, a link that is not followed is left out. Otherwise it is an error."""


def pack(
    folder: Path,
    target: Path,
    *,
    from_library: bool = False,
    wrapper: str | None = None,
    links: LinkRules | None = None,
) -> None:
    """`wrapper` is put before each name. By default the zip unpacks to exactly the folder's contents."""
    files = {}
    for path in _walk(folder, folder, links or LinkRules(), {folder.resolve()}):
        files[path.relative_to(folder).as_posix()] = path
        if len(files) > MAX_ENTRIES:
            raise too_many_entries(MAX_ENTRIES)
    if from_library:  # In a library, a subfolder with its own meta.yml is another element.
        nested_elements = tuple(name[: -len(META_YML)] for name in files if name.lower().endswith(f"/{META_YML}"))
        files = {name: path for name, path in files.items() if not name.startswith(nested_elements)}
    if not files:
        raise CommandError(ExitCode.USAGE, f"{folder} has no files to publish.")
    if wrapper is None:
        # An install removes a wrapper folder. If the author's own folder looks like one, another is added around it.
        wrapper = "mod/" if has_wrapper_folder(files) else ""
    with ZipFile(target, "w") as archive:
        for name, path in sorted(files.items()):
            entry, status = ZipInfo(wrapper + name), path.stat()
            entry.compress_type, entry.create_system, entry.file_size = ZIP_DEFLATED, 3, status.st_size
            entry.external_attr = (stat.S_IFREG | (0o755 if status.st_mode & stat.S_IXUSR else 0o644)) << 16
            with path.open("rb") as source, archive.open(entry, "w") as packed:
                shutil.copyfileobj(source, packed)


def _walk(root: Path, folder: Path, links: LinkRules, ancestors: set[Path]) -> Iterator[Path]:
    for path in sorted(path for path in folder.iterdir() if path.name not in _EXCLUDED):
        if path.is_symlink() and (problem := _check_link(root, path, links, ancestors)):
            link = f"{quote_name(path.relative_to(root).as_posix())} is a link"
            if links.warn is None:
                raise ArchiveError(f"{link} to a folder or to the outside. Replace it with a copy.")
            links.warn(f"{link} {problem}")
        elif path.is_dir():
            yield from _walk(root, path, links, ancestors | {path.resolve()})
        elif path.is_file():
            yield path


def _check_link(root: Path, link: Path, links: LinkRules, ancestors: set[Path]) -> str | None:
    """Returns why the link is not followed."""
    if not link.exists():
        return "to nothing, so it is left out."
    target = link.resolve()
    if link.is_dir() and (links.warn is None or any(each.is_relative_to(target) for each in ancestors)):
        return "to a folder that holds it, so it is left out."
    if not (links.follow or target.is_relative_to(root.resolve())):
        return f"to {target}, outside the folder, so it is left out. --follow-links packs a copy."
    return None
