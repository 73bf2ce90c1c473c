"""What kind of file an upload is: by what its sender says, and by its first bytes."""

import mimetypes
import re
from pathlib import PurePosixPath

from modyard_contracts.uploads import Purpose
from modyard_uploads.registry import working_files

SIGNATURE_LENGTH = 64

_WORD = r"[a-z0-9][a-z0-9!#$&^_.+-]{0,126}"
_UNKNOWN = "application/octet-stream"
_ZIP, _TGA = "application/zip", "image/x-tga"
_USUAL = {Purpose.RESOURCE: _ZIP, Purpose.IMAGE: "image/*", Purpose.BACKGROUND: "image/*"}
_ALIASES = {
    "application/x-zip-compressed": _ZIP,
    "application/x-zip": _ZIP,
    "image/jpg": "image/jpeg",
    "image/pjpeg": "image/jpeg",
    "image/apng": "image/png",
    "image/x-ms-bmp": "image/bmp",
    "image/heif": "image/heic",
    "image/x-dds": "image/vnd.ms-dds",
    "image/vnd-ms.dds": "image/vnd.ms-dds",
    "audio/x-wav": "audio/wav",
    "image/tga": _TGA,
    "image/targa": _TGA,
    "image/x-targa": _TGA,
}
# Python's own table and not the machine's, so that replicas agree.
_BY_SUFFIX = mimetypes.MimeTypes().types_map[True] | {".webp": "image/webp", ".tga": _TGA, ".dds": "image/vnd.ms-dds"}
_BY_START = {
    rb"PK(\x03\x04|\x05\x06|\x07\x08|00PK)": _ZIP,
    rb"\x89PNG": "image/png",
    rb"\xff\xd8\xff": "image/jpeg",
    rb"GIF8[79]a": "image/gif",
    rb"RIFF....WEBP": "image/webp",
    rb"II[*+]\x00|MM\x00[*+]": "image/tiff",
    rb"BM.{12}[\x0c-\x7c]\x00{3}": "image/bmp",
    rb"DDS \x7c\x00": "image/vnd.ms-dds",
    rb"....ftyp(....)*avi[fs]": "image/avif",
    rb"....ftyp(hei.|hev.|mif1|msf1)": "image/heic",
    rb"Rar!\x1a\x07": "application/vnd.rar",
    rb"7z\xbc\xaf\x27\x1c": "application/x-7z-compressed",
    rb"\x1f\x8b\x08": "application/gzip",
    rb"%PDF-": "application/pdf",
    rb".[\x00\x01][\x01-\x03\x09-\x0b].{13}[\x01\x08\x0f\x10\x18\x20]": _TGA,  # it has no mark, only a likely header
}
_MARKS = {mark: kind for mark, kind in _BY_START.items() if kind != _TGA} | working_files.BY_START
_ALWAYS_MARKED = {kind for kind in _BY_START.values() if kind != _TGA}
_TEXT = re.compile(rb"[^\x00-\x08\x0e-\x1f]+|(\xff\xfe|\xfe\xff).*", re.DOTALL)


def parse_pattern(given: object) -> str:
    """A key of the registry."""
    text = _plain(given) if isinstance(given, str) else ""
    if not re.fullmatch(rf"\*/\*|{_WORD}/(\*|{_WORD})", text):
        raise ValueError("give a media type like image/png, image/* or */*")
    return text


def declared_type(filetype: str, filename: str, purpose: Purpose) -> str:
    """Browsers give an empty or a meaningless type for what they do not know."""
    # Of working files, browsers on different systems say different things, so there the name comes first.
    claims = (
        (_named(filename), filetype) if purpose is Purpose.FOLDER else (filetype, _BY_SUFFIX.get(_suffix(filename), ""))
    )
    for claim in map(_plain, claims):
        if claim != _UNKNOWN and re.fullmatch(f"{_WORD}/{_WORD}", claim):
            return claim
    return _USUAL.get(purpose, _UNKNOWN)


def detect_type(start: bytes, purpose: Purpose) -> str:
    """What the sender said counts for nothing here."""
    known = (media_type for mark, media_type in _BY_START.items() if re.match(mark, start, re.DOTALL))
    return next(known, _USUAL.get(purpose, _UNKNOWN))


def detect_folder_file_types(start: bytes, filename: str) -> list[str]:
    """Its type and, if that is a format wrapped in another, the wrapper's: a zip named .docx is still a zip."""
    if marked := next((kind for mark, kind in _MARKS.items() if re.match(mark, start, re.DOTALL)), None):
        inner = working_files.WRAPPED.get(marked, {}).get(_suffix(filename))
        return [inner, marked] if inner else [marked]
    named = _named(filename)
    if named != _UNKNOWN and named not in _ALWAYS_MARKED:
        return [named]
    # Other binary files can begin as a TGA does, which is why the name was heard first.
    return ["text/plain" if _TEXT.fullmatch(start) else detect_type(start, Purpose.FOLDER)]


def _named(filename: str) -> str:
    suffix = _suffix(filename)
    return _plain(working_files.BY_SUFFIX.get(suffix) or _BY_SUFFIX.get(suffix, _UNKNOWN))


def _suffix(filename: str) -> str:
    return PurePosixPath(filename).suffix.lower()


def _plain(media_type: str) -> str:
    name = media_type.partition(";")[0].strip().lower()
    return _ALIASES.get(name, name)
