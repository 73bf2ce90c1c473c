"""The list of an archive's files that players and reviewers see, stored as JSON with one ZipEntry on each line."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from modyard_formats.archives import Archive, ArchiveEntry
from modyard_formats.archives.layout import MACOS_METADATA_FOLDER
from modyard_formats.names import (
    remove_direction_controls,
)

_EXECUTABLE_NAME = re.compile(
    r"\.(exe|dll|com|scr|msi|sys|cpl|pif|lnk|hta|reg|bat|cmd|ps1|psm1|vbs|vbe|js|jse|wsf|jar|apk|asi"
    r"|sh|bash|command|py|pyw|pyc|pyd|pl|rb|dylib|appimage|so(\.\d+)*)[. ]*$",
    re.IGNORECASE,
)
_EXECUTABLE_MAGIC = (b"MZ", b"\x7fELF", b"#!/", b"#! /", b"\xca\xfe\xba\xbe", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe")
_APPLE_DOUBLE_MAGIC = b"\x00\x05\x16\x07"
_MAGIC_SIZE = 4
_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""Control characters, and the direction marks that can make `gpj.exe` appear as `exe.jpg`."""


@dataclass(frozen=True, order=True)
class ListedFile:
    name: str
    size: int
    sha256: str
    executable: bool


def list_files(archive: Archive) -> list[ListedFile]:
    """Unpacks every entry, listed or not, and so verifies its size and its CRC."""
    files = []
    for entry in archive.entries:
        digest, magic = hashlib.sha256(), b""
        for chunk in archive.read_chunks(entry):
            digest.update(chunk)
            magic += chunk[: _MAGIC_SIZE - len(magic)]
        if _is_listed(entry, magic):
            name = _INVISIBLE.sub("\ufffd", unicodedata.normalize("NFC", entry.path))
            name = remove_direction_controls(name)
            executable = magic.startswith(_EXECUTABLE_MAGIC) or bool(_EXECUTABLE_NAME.search(name))
            files.append(ListedFile(name, entry.size, digest.hexdigest(), executable))
    return sorted(files)


def write_file_list(files: Sequence[ListedFile], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as output:
        output.writelines(json.dumps(vars(file), ensure_ascii=False, separators=(",", ":")) + "\n" for file in files)


def _is_listed(entry: ArchiveEntry, magic: bytes) -> bool:
    """Folders and Finder's metadata are left out. Their contents are checked too, or they could hide a program."""
    if MACOS_METADATA_FOLDER in entry.path.split("/") and (magic == _APPLE_DOUBLE_MAGIC or not entry.size):
        return False
    return bool(entry.path) and not (entry.is_folder and not entry.size)
