"""Nothing in a zip may land, or lead, outside the folder that it is unpacked into."""

import re
import stat
import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import accumulate, dropwhile
from zipfile import ZipInfo

from modyard_uploads.inspection.refusals import Refusal, quoted

MAX_PATH = 4096
_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:")
_UNICODE_PATH_FIELD = 0x7075


def is_link(entry: ZipInfo) -> bool:
    return stat.S_ISLNK(entry.external_attr >> 16)


def check_names(entries: Sequence[ZipInfo]) -> None:
    links = {"/".join(steps_of(name)).casefold() for entry in entries if is_link(entry) for name in _names(entry)}
    for name in (name for entry in entries for name in _names(entry)):
        if name == "/":  # Dropbox lists the top folder so
            continue
        if "\x00" in name or len(name) > MAX_PATH:
            raise Refusal(f"{quoted(name)} in the zip is no name that a file can have. Rename it and pack again.")
        steps = steps_of(name)
        if _ABSOLUTE.match(name) or ".." in steps:
            raise Refusal(
                f"{quoted(name)} would be unpacked outside the mod's folder. "
                "Pack the zip again from inside that folder, with no absolute path and no “..”."
            )
        if links and not links.isdisjoint(accumulate(map(str.casefold, steps[:-1]), "{}/{}".format)):
            raise Refusal(f"{quoted(name)} would be unpacked through a link. Pack a real folder in the link's place.")


def check_link(entry: ZipInfo, target: str) -> None:
    steps = steps_of(target)
    descent = list(dropwhile("..".__eq__, steps))
    depth = min(len(steps_of(name)) for name in _names(entry)) - 1
    # After a step down, which may be through another link, there is no telling where ".." leads.
    if _ABSOLUTE.match(target) or ".." in descent or len(steps) - len(descent) > depth:
        raise Refusal(
            f"{quoted(entry.filename)} is a link to {quoted(target)}, outside the mod's folder. "
            "Pack the file itself in the link's place."
        )


def steps_of(path: str) -> list[str]:
    return [step for step in re.split(r"[/\\]", path) if step not in ("", ".")]


def _names(entry: ZipInfo) -> Iterator[str]:
    yield entry.orig_filename
    yield from second_names(entry)


def second_names(entry: ZipInfo, made_for: bytes | None = None) -> Iterator[str]:
    """An entry can carry a second name, which some tools prefer. A checksum ties it to the first name."""
    tie = struct.pack("<BI", 1, zlib.crc32(made_for or b""))
    position = 0
    while position + 4 <= len(entry.extra):
        field, length = struct.unpack_from("<HH", entry.extra, position)
        if (
            field == _UNICODE_PATH_FIELD
            and length > 5
            and (made_for is None or entry.extra.startswith(tie, position + 4))
        ):
            yield entry.extra[position + 9 : position + 4 + length].decode(errors="replace")
        position += 4 + length
