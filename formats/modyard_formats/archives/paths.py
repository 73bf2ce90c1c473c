"""The rules for entry names and links. Nothing may land or point outside the folder that an archive is unpacked to."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import accumulate, dropwhile

from modyard_formats.errors import ArchiveError, quote_name

MAX_PATH = 4096
_MAX_PART = 255
_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')


def split_path(name: str) -> list[str]:
    """Splits at both kinds of slash, and drops empty parts and `.`."""
    return [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]


def parent_folders(path: str) -> list[str]:
    """Returns `a` and `a/b` for `a/b/c`."""
    return list(accumulate(path.split("/")[:-1], "{}/{}".format))


def fold_case(path: str) -> str:
    """Returns the same text for any two paths that are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", path).lower()


def check_stays_inside(name: str) -> None:
    if "\x00" in name or len(name) > MAX_PATH:
        raise _impossible_name(name)
    if _ABSOLUTE.match(name) or ".." in split_path(name):
        raise ArchiveError(
            f"{quote_name(name)} would be unpacked outside the mod's folder. "
            "Pack it again from inside that folder, with no absolute path and no “..”."
        )


def normalize_path(name: str) -> str:
    """Returns the name with `/` between its parts. Refuses a name that is unsafe, or that no file system can hold."""
    check_stays_inside(name)
    parts = split_path(name)
    if any(len(part) > _MAX_PART for part in parts):
        raise _impossible_name(name)
    return "/".join(parts)


def check_not_below_links(names: Iterable[str], link_names: Iterable[str]) -> None:
    """An entry below a link would be written to wherever the link points."""
    links = {"/".join(split_path(name)).casefold() for name in link_names}
    for name in names if links else ():
        if not links.isdisjoint(accumulate(map(str.casefold, split_path(name)[:-1]), "{}/{}".format)):
            raise ArchiveError(
                f"{quote_name(name)} would be unpacked through a link. Pack a real folder in the link's place."
            )


def resolve_link(link_name: str, target: str, *, inside: str = "") -> str:
    """Returns the path that a link points to. It must lie in the archive, and in its top folder `inside` if given."""
    folder, parts = split_path(link_name)[:-1], split_path(target)
    downward = list(dropwhile("..".__eq__, parts))
    levels_up = len(parts) - len(downward)
    resolved = folder[: len(folder) - levels_up] + downward
    # A `..` after a folder's name is refused too, because that folder may be a link and so have another parent.
    leaves_archive = _ABSOLUTE.match(target) or ".." in downward or levels_up > len(folder)
    if leaves_archive or (inside and resolved[:1] != [inside]):
        raise ArchiveError(
            f"{quote_name(link_name)} is a link to {quote_name(target)}, outside the mod's folder. "
            "Pack the file itself in the link's place."
        )
    return "/".join(resolved)


def check_no_collisions(file_paths: Iterable[str], *, ignore_case: bool) -> None:
    """Refuses files that cannot all exist on one disk."""
    key = fold_case if ignore_case else str
    seen: dict[str, str] = {}
    for path in file_paths:
        if (other := seen.setdefault(key(path), path)) != path:
            raise ArchiveError(
                f"{quote_name(path)} and {quote_name(other)} would be one file on a disk that ignores case, "
                "as on Windows and macOS."
            )
    for path in seen:
        for parent in parent_folders(path):
            if parent in seen:
                raise ArchiveError(f"{quote_name(seen[parent])} is both a file and a folder. Rename one of them.")


def check_valid_on_windows(paths: Iterable[str]) -> None:
    for path in paths:
        for part in path.split("/"):
            if _WINDOWS_DEVICE.fullmatch(part):
                raise ArchiveError(f"{quote_name(path)} is the name of a device on Windows.")
            if _FORBIDDEN_ON_WINDOWS.search(part):
                raise ArchiveError(
                    f"{quote_name(path)} is not a valid name on Windows, "
                    'which forbids < > : " | ? * and a final dot or space.'
                )


def _impossible_name(name: str) -> ArchiveError:
    return ArchiveError(f"{quote_name(name)} in the archive is no name that a file can have. Rename it and pack again.")
