"""Which type a mod's file counts as, under the rules of the mod's game."""

import re

from modyard_chassis.problems import Problem
from modyard_formats.errors import quote_name
from modyard_formats.file_types import ARCHIVE_EXTENSIONS, ZIP_EXTENSIONS, get_extension
from modyard_formats.profiles import GENERIC, Profile

_TEMPORARY_SUFFIX = re.compile(r"\.(filepart|partial|part|tmp|temp)\.?$", re.IGNORECASE)


def choose_extension(filename: str, profile: Profile, *, is_zip: bool | None) -> str | None:
    """Return None if the game does not take the file. `is_zip` is None until its first bytes have arrived."""
    extension = get_extension(filename)
    takes_any_zip = profile.name == GENERIC.name
    if extension in profile.extensions:
        return "zip" if takes_any_zip and is_zip and extension == "7z" else extension
    return "zip" if takes_any_zip and is_zip is not False else None


def guess_extension(filename: str, profile: Profile, head: bytes) -> str | None:
    """For a name that may be temporary, as FTP clients use. The final name is checked when the file is saved."""
    is_zip = head.startswith(b"PK")
    for name in (filename, _TEMPORARY_SUFFIX.sub("", filename)):
        if get_extension(name) in (*profile.extensions, *ARCHIVE_EXTENSIONS):
            return choose_extension(name, profile, is_zip=is_zip)
    candidates = ZIP_EXTENSIONS if is_zip else ("7z",) if head.startswith(b"7z\xbc\xaf") else ()
    return next((extension for extension in candidates if extension in profile.extensions), None)


def list_extensions(profile: Profile) -> str:
    *others, last = [f".{extension}" for extension in profile.extensions]
    return f"{', '.join(others)} or {last}" if others else last


class TypeNotTaken(Problem):
    def __init__(self, filename: str, profile: Profile) -> None:
        cause = "is not a zip, and has another extension" if profile.name == GENERIC.name else "is not one"
        detail = (
            f"This mod's game takes {list_extensions(profile)} files. {quote_name(filename)} {cause}. "
            "Upload the mod in a format that the game takes."
        )
        super().__init__("upload_type_refused", detail, status=415)
