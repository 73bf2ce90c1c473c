"""Turns what an author typed into names that are safe in a URL, a header and a path."""

import re
from collections.abc import Collection
from itertools import count
from uuid import UUID

from anyascii import anyascii

from modyard_chassis.read_models import id_or_slug

_MAX_SLUG = 64
_MAX_NAME = 120
_ROUTE_WORDS = frozenset({"new", "create", "edit", "edit-mod", "search", "feed", "mine", "archive", "random", "all"})
_EXTENSION = re.compile(r"\.(zip|png|apng|jpe?g|jfif|webp|gif|avif|heic|heif|bmp|tga|dds|tiff?)$", re.IGNORECASE)
# Windows forbids these names for files and folders, and both slugs and file names end up on players' disks.
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)


def normalize_words(text: str) -> str:
    """Reduce text to lower-case ASCII words, which drops differences of script, accents, case and punctuation."""
    return " ".join(re.findall(r"[a-z0-9]+", anyascii(text).lower().replace("'", "")))


def make_slug(title: str) -> str:
    slug = normalize_words(title).replace(" ", "-")[:_MAX_SLUG].rstrip("-") or "mod"
    if slug in _ROUTE_WORDS or _WINDOWS_DEVICE.match(slug) or isinstance(id_or_slug(slug), UUID):
        return f"{slug}-mod"
    return slug


def is_windows_device_name(name: str) -> bool:
    return _WINDOWS_DEVICE.match(name) is not None


def is_image_name(name: str) -> bool:
    return bool(_EXTENSION.search(name)) and not name.lower().endswith(".zip")


def base_name(filename: str) -> str:
    """Strip the folders that some browsers send, such as `C:\\fakepath\\`."""
    return re.split(r"[/\\]", filename.strip())[-1]


def clean_file_name(filename: str, fallback: str, extension: str = "zip") -> str:
    """The result leaves out `.zip` and an image's extension, which the portal adds. It ends in any other extension."""
    if extension != "zip":
        stem = clean_file_name(_split_extension(base_name(filename), extension)[0], fallback)
        return stem and f"{stem}.{extension}"
    plain = anyascii(_EXTENSION.sub("", base_name(filename))).replace("'", "")
    name = re.sub(r"\.{2,}", ".", re.sub(r"-*[^A-Za-z0-9._-][^A-Za-z0-9._]*", "-", plain))
    name = name.strip(".-_")[:_MAX_NAME].rstrip(".-_")
    return _WINDOWS_DEVICE.sub(r"\1-file", name, count=1) if _WINDOWS_DEVICE.match(name) else name or fallback


def make_unique(name: str, taken: Collection[str], extension: str = "zip") -> str:
    """Number the name if it is taken. The comparison ignores case, as most players' disks do."""
    lowered = {each.lower() for each in taken}
    stem, suffix = (name, "") if extension == "zip" else _split_extension(name, extension)
    candidates = (name if number == 1 else f"{stem}-{number}{suffix}" for number in count(1))
    return next(candidate for candidate in candidates if candidate.lower() not in lowered)


def _split_extension(name: str, extension: str) -> tuple[str, str]:
    stem, dot, last = name.rpartition(".")
    return (stem, dot + last) if dot and last.lower() == extension else (name, "")
