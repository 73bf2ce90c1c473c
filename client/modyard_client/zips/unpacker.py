"""From a zip to the files that it puts in an element's folder. All names are checked before any is written."""

import hashlib
import os
import stat
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self
from zipfile import BadZipFile, ZipFile, ZipInfo

from modyard_client.errors import Exit, Failure
from modyard_client.zips import paths
from modyard_client.zips.contents import contents
from modyard_formats.archives.code_pages import guess_code_page

MAX_ENTRIES = 100_000
_UTF8, _UNICODE_PATH = 0x800, 0x7075


@dataclass(frozen=True)
class Bundle:
    archive: BinaryIO
    files: dict[str, ZipInfo]
    folders: list[str]

    @classmethod
    def read(cls, archive: BinaryIO, max_size: int) -> Self:
        try:
            entries = ZipFile(archive).infolist()
        except (BadZipFile, ValueError, NotImplementedError) as error:
            raise Failure(Exit.BAD_BUNDLE, f"It is not a sound zip ({error}).") from None
        _check_count(len(entries))
        files, folders = {}, []
        for name, entry in zip(_names(entries), entries, strict=True):
            if name == "/" or paths.is_litter(name) or not (path := "/".join(paths.steps_of(name))):
                continue
            if name.endswith(("/", "\\")):
                folders.append(path)
            else:
                files[path] = entry
        wrapper = paths.wrapper_of(files)
        files = _without_links(archive, {path.removeprefix(wrapper): entry for path, entry in files.items()})
        paths.check_distinct(files, ignoring_case=False)
        if sum(entry.file_size for entry in files.values()) > max_size:
            raise Failure(Exit.BAD_BUNDLE, f"It unpacks to more than {max_size >> 30} GiB (max_unpacked_gib).")
        return cls(archive, files, [path.removeprefix(wrapper) for path in folders if path.startswith(wrapper)])

    def extract(self, path: str, target: Path) -> str:
        """Returns the file's SHA-256."""
        entry, digest = self.files[path], hashlib.sha256()
        mode = 0o777 if entry.external_attr >> 16 & stat.S_IXUSR and entry.create_system == 3 else 0o666
        with open(target, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            for piece in contents(self.archive, entry):
                file.write(piece)
                digest.update(piece)
        return digest.hexdigest()


def _check_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise Failure(Exit.BAD_BUNDLE, f"It has more than {MAX_ENTRIES:,} entries.")


def _names(entries: list[ZipInfo]) -> list[str]:
    known = [_unicode_name(entry) for entry in entries]
    legacy = {at: entries[at].orig_filename.encode("cp437") for at, name in enumerate(known) if name is None}
    code_page = guess_code_page(legacy.values())
    return [legacy[at].decode(code_page, "replace") if name is None else name for at, name in enumerate(known)]


def _unicode_name(entry: ZipInfo) -> str | None:
    if entry.flag_bits & _UTF8:
        return entry.orig_filename
    name, extra = entry.orig_filename.encode("cp437"), entry.extra
    while len(extra) >= 4:
        kind, length = struct.unpack_from("<HH", extra)
        if kind == _UNICODE_PATH and length > 5 and extra[4:9] == struct.pack("<BI", 1, zlib.crc32(name)):
            return extra[9 : 4 + length].decode(errors="replace")
        extra = extra[4 + length :]
    try:
        return name.decode()  # macOS writes UTF-8 without saying so
    except UnicodeDecodeError:
        return None


def _without_links(archive: BinaryIO, entries: dict[str, ZipInfo]) -> dict[str, ZipInfo]:
    """A link becomes a copy of what it leads to: Windows lets few users make links, and a copy cannot lead out."""
    files: dict[str, ZipInfo] = {}
    links: dict[str, str] = {}
    for path, entry in entries.items():
        if not stat.S_ISLNK(entry.external_attr >> 16):
            files[path] = entry
        elif entry.file_size > 4096 or len(links) >= 1000:
            raise paths.unsafe(path, "is a link that is too long, or one of more than 1,000")
        else:
            links[path] = paths.link_target(path, b"".join(contents(archive, entry)).decode(errors="replace"))
    for _ in range(8):  # a link may lead to another
        for link, target in list(links.items()):
            below = [path for path in files if path == target or path.startswith(f"{target}/")]
            if below and not any(other.startswith(f"{target}/") for other in links):
                files.update({link + path.removeprefix(target): files[path] for path in below})
                _check_count(len(files))
                del links[link]
    return files
