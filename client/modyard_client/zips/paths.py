"""Which names may be written: anywhere, on Windows, and on a disk that ignores letter case."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import PurePath

from modyard_client.errors import Exit, Failure

_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:")
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')


def unsafe(name: str, why: str) -> Failure:
    return Failure(Exit.BAD_BUNDLE, f"“{name[:200]}” {why}.")


def steps_of(name: str) -> list[str]:
    steps = [step for step in re.split(r"[/\\]", name) if step not in ("", ".")]
    if _ABSOLUTE.match(name) or ".." in steps:
        raise unsafe(name, "would land outside its folder")
    if len(name) > 4096 or any(len(step) > 255 for step in steps):
        raise unsafe(name, "is too long for a file's name")
    if "\0" in name:
        raise unsafe(name, "has a NUL character, which no file's name can")
    return steps


def check_for_windows(paths: Iterable[str]) -> None:
    for path in paths:
        for step in path.split("/"):
            if _DEVICE.fullmatch(step):
                raise unsafe(path, "is the name of a device on Windows")
            if _FORBIDDEN.search(step):
                raise unsafe(path, 'is no file name on Windows, which bars < > : " | ? * and a final dot or space')


def link_target(link: str, target: str) -> str:
    steps = link.split("/")[:-1]
    for step in re.split(r"[/\\]", target):
        if _ABSOLUTE.match(target) or (step == ".." and not steps):
            raise unsafe(link, "is a link that leaves its folder")
        if step == "..":
            steps.pop()
        elif step not in ("", "."):
            steps.append(step)
    return "/".join(steps)


def leads_out(path: str) -> bool:
    """For the paths in mody's own records, which come with a game's folder that anyone may have made."""
    return bool(PurePath(path).anchor) or ".." in PurePath(path).parts


def folded(path: str) -> str:
    """Equal for names that are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", path).lower()


def parents_of(path: str) -> list[str]:
    return [path[:at] for at, letter in enumerate(path) if letter == "/"]


def check_distinct(files: Iterable[str], *, ignoring_case: bool) -> None:
    key = folded if ignoring_case else str
    seen: dict[str, str] = {}
    for path in files:
        if (other := seen.setdefault(key(path), path)) != path:
            raise unsafe(path, f"and “{other}” would be one file on a disk that ignores case, as on Windows and macOS")
    for path in seen.values():
        for parent in parents_of(key(path)):
            if parent in seen:
                raise unsafe(seen[parent], "is both a file and a folder")


def is_litter(path: str) -> bool:
    steps = re.split(r"[/\\]", path)
    return "__MACOSX" in steps or steps[-1] == ".DS_Store"


def wrapper_of(files: Collection[str]) -> str:
    """`Folder/` if that holds every file, else nothing."""
    tops = {"".join(path.partition("/")[:2]) for path in files}
    return top if len(tops) == 1 and (top := tops.pop()).endswith("/") else ""
