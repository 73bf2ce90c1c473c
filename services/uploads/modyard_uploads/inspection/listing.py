"""What a zip holds, as players and reviewers are shown it: a ZipEntry on each line."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipInfo

from modyard_uploads.inspection.code_pages import likeliest_code_page
from modyard_uploads.inspection.paths import second_names, steps_of

_UTF8 = 0x800
_RUNNABLE_NAME = re.compile(
    r"\.(exe|dll|com|scr|msi|sys|cpl|pif|lnk|hta|reg|bat|cmd|ps1|psm1|vbs|vbe|js|jse|wsf|jar|apk|asi"
    r"|sh|bash|command|py|pyw|pyc|pyd|pl|rb|dylib|appimage|so(\.\d+)*)[. ]*$",
    re.IGNORECASE,
)
_RUNNABLE_START = (b"MZ", b"\x7fELF", b"#!/", b"#! /", b"\xca\xfe\xba\xbe", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe")
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""Controls, and the marks that turn text round so that `gpj.exe` reads as `exe.jpg`."""


class Contents(NamedTuple):
    entry: ZipInfo
    sha256: str
    start: bytes


@dataclass(frozen=True, order=True)
class Listed:
    name: str
    size: int
    sha256: str
    executable: bool


def list_files(contents: Sequence[Contents]) -> list[Listed]:
    return sorted(_files(contents))


def write_listing(files: Sequence[Listed], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as listing:
        listing.writelines(json.dumps(vars(file), ensure_ascii=False, separators=(",", ":")) + "\n" for file in files)


def _files(contents: Sequence[Contents]) -> Iterator[Listed]:
    names = [_name(each.entry) for each in contents]
    code_page = likeliest_code_page(name for name in names if isinstance(name, bytes))
    for given, (entry, sha256, start) in zip(names, contents, strict=True):
        # Decoded before it is split: the second byte of a Japanese character can be that of a backslash.
        path = given if isinstance(given, str) else given.decode(code_page, errors="replace")
        steps = steps_of(_UNSEEN.sub("\ufffd", unicodedata.normalize("NFC", path)))
        name = "/".join(steps)
        executable = start.startswith(_RUNNABLE_START) or bool(_RUNNABLE_NAME.search(name))
        # Litter is known by its bytes too, or that folder would be a place to hide things from a reviewer.
        litter = "__MACOSX" in steps and (start.startswith(b"\x00\x05\x16\x07") or not entry.file_size)
        folder = path.endswith(("/", "\\")) and not entry.file_size
        if steps and not folder and not litter:
            yield Listed(name, entry.file_size, sha256, executable)


def _name(entry: ZipInfo) -> str | bytes:
    """Bytes where the code page is not known."""
    if entry.flag_bits & _UTF8:
        return entry.orig_filename
    raw = entry.orig_filename.encode("cp437")
    for name in second_names(entry, made_for=raw):
        return name
    try:
        return raw.decode()  # macOS and Linux write UTF-8 without saying so
    except UnicodeDecodeError:
        return raw
