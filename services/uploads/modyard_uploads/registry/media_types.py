"""Determines an upload's media type, from what the client declared and from the file's first bytes."""

import mimetypes
import re
from pathlib import PurePosixPath

from modyard_contracts.uploads import Purpose
from modyard_uploads.registry import folder_formats

SIGNATURE_LENGTH = 64

_TOKEN = r"[a-z0-9][a-z0-9!#$&^_.+-]{0,126}"
_UNKNOWN = "application/octet-stream"
_ZIP, _TGA = "application/zip", "image/x-tga"
_DEFAULT_BY_PURPOSE = {Purpose.RESOURCE: _ZIP, Purpose.IMAGE: "image/*", Purpose.BACKGROUND: "image/*"}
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
# This uses Python's built-in table and not the machine's, so that all replicas agree.
_BY_SUFFIX = mimetypes.MimeTypes().types_map[True] | {".webp": "image/webp", ".tga": _TGA, ".dds": "image/vnd.ms-dds"}
_BY_SIGNATURE = {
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
    # TGA has no signature, so this matches a plausible header.
    rb".[\x00\x01][\x01-\x03\x09-\x0b].{13}[\x01\x08\x0f\x10\x18\x20]": _TGA,
}
_FOLDER_FILE_SIGNATURES = {
    signature: media_type for signature, media_type in _BY_SIGNATURE.items() if media_type != _TGA
} | folder_formats.BY_SIGNATURE
_TYPES_WITH_SIGNATURE = {media_type for media_type in _BY_SIGNATURE.values() if media_type != _TGA}
_TEXT = re.compile(rb"[^\x00-\x08\x0e-\x1f]+|(\xff\xfe|\xfe\xff).*", re.DOTALL)


def parse_pattern(value: object) -> str:
    """Validate and normalize a constraint's media type, which may have wildcards."""
    text = _normalize(value) if isinstance(value, str) else ""
    if not re.fullmatch(rf"\*/\*|{_TOKEN}/(\*|{_TOKEN})", text):
        raise ValueError("give a media type like image/png, image/* or */*")
    return text


def declared_type(filetype: str, filename: str, purpose: Purpose) -> str:
    """The type to assume before any bytes arrive. Browsers send an empty or generic type for unknown formats."""
    # For team files the name comes first, because browsers on different systems disagree about them.
    candidates = (
        (_type_by_name(filename), filetype)
        if purpose is Purpose.FOLDER
        else (filetype, _BY_SUFFIX.get(_suffix(filename), ""))
    )
    for candidate in map(_normalize, candidates):
        if candidate != _UNKNOWN and re.fullmatch(f"{_TOKEN}/{_TOKEN}", candidate):
            return candidate
    return _DEFAULT_BY_PURPOSE.get(purpose, _UNKNOWN)


def detect_type(head: bytes, purpose: Purpose) -> str:
    """The type according to the file's first bytes. What the client declared is ignored."""
    matches = (media_type for signature, media_type in _BY_SIGNATURE.items() if re.match(signature, head, re.DOTALL))
    return next(matches, _DEFAULT_BY_PURPOSE.get(purpose, _UNKNOWN))


def detect_folder_file_types(head: bytes, filename: str) -> list[str]:
    """Return the file's type, followed by its container's type if it has one. For example, a .docx is also a zip."""
    if by_signature := next(
        (
            media_type
            for signature, media_type in _FOLDER_FILE_SIGNATURES.items()
            if re.match(signature, head, re.DOTALL)
        ),
        None,
    ):
        inner = folder_formats.BY_CONTAINER.get(by_signature, {}).get(_suffix(filename))
        return [inner, by_signature] if inner else [by_signature]
    by_name = _type_by_name(filename)
    if by_name != _UNKNOWN and by_name not in _TYPES_WITH_SIGNATURE:
        return [by_name]
    # Other binary files can begin like a TGA file, which is why the name was tried first.
    return ["text/plain" if _TEXT.fullmatch(head) else detect_type(head, Purpose.FOLDER)]


def _type_by_name(filename: str) -> str:
    suffix = _suffix(filename)
    return _normalize(folder_formats.BY_SUFFIX.get(suffix) or _BY_SUFFIX.get(suffix, _UNKNOWN))


def _suffix(filename: str) -> str:
    return PurePosixPath(filename).suffix.lower()


def _normalize(media_type: str) -> str:
    name = media_type.partition(";")[0].strip().lower()
    return _ALIASES.get(name, name)
