"""Reading and writing tus headers."""

import hashlib
import re
from base64 import b64decode
from collections.abc import Mapping
from dataclasses import dataclass
from email.utils import format_datetime

from pydantic import TypeAdapter

from modyard_chassis.problems import Problem
from modyard_chassis.text.fields import Line
from modyard_contracts.uploads import Purpose
from modyard_formats.names import (
    clean_name,
)
from modyard_uploads.slots.lifecycle import NewUpload
from modyard_uploads.tables import Slot

VERSION = "1.0.0"
ALGORITHMS = ("sha1", "sha256", "md5")
BODY_TYPE = "application/offset+octet-stream"

_MAX_METADATA_LENGTH = 4096
_MAX_VALUE_LENGTH = 500
_line = TypeAdapter[str](Line)


@dataclass(frozen=True)
class Checksum:
    algorithm: str
    digest: bytes


def parse_number(headers: Mapping[str, str], name: str) -> int:
    if not re.fullmatch(r"[0-9]{1,30}", value := headers.get(name, "")):
        raise Problem("invalid_header", f"Send the {name} header, as a whole number of bytes.")
    return int(value)


def parse_checksum(headers: Mapping[str, str]) -> Checksum | None:
    if (value := headers.get("Upload-Checksum")) is None:
        return None
    algorithm, _, encoded = value.partition(" ")
    if algorithm not in ALGORITHMS:
        raise Problem("checksum_unsupported", f"Use one of these in Upload-Checksum: {', '.join(ALGORITHMS)}.")
    digest = _from_base64(encoded)
    if digest is None or len(digest) != hashlib.new(algorithm, usedforsecurity=False).digest_size:
        raise Problem("invalid_header", "Upload-Checksum must be the algorithm, a space, and the digest in Base64.")
    return Checksum(algorithm, digest)


def parse_new_upload(headers: Mapping[str, str]) -> NewUpload:
    size = parse_number(headers, "Upload-Length")
    header = headers.get("Upload-Metadata", "")
    metadata = _parse_metadata(header)
    purpose = _get_text(metadata, "purpose")
    if purpose not in list(Purpose):
        raise _invalid_metadata(f"must give as the purpose one of: {', '.join(Purpose)}")
    filetype = metadata.get("filetype", b"").decode(errors="replace")
    mod = None if purpose == Purpose.FOLDER else _get_text(metadata, "mod")
    return NewUpload(mod, Purpose(purpose), _get_filename(metadata), size, header, filetype)


def progress_headers(slot: Slot) -> dict[str, str]:
    return {"Upload-Offset": str(slot.received), "Upload-Expires": format_datetime(slot.expires_at, usegmt=True)}


def _parse_metadata(header: str) -> dict[str, bytes]:
    if len(header) > _MAX_METADATA_LENGTH:
        raise _invalid_metadata(f"can have at most {_MAX_METADATA_LENGTH:,} characters")
    pairs = {}
    for pair in filter(None, map(str.strip, header.split(","))):
        key, _, encoded = pair.partition(" ")
        if key in pairs or (value := _from_base64(encoded)) is None:
            raise _invalid_metadata("must name each key once, followed by a space and its value in Base64")
        pairs[key] = value
    return pairs


def _get_text(metadata: Mapping[str, bytes], key: str) -> str:
    try:
        text = _line.validate_python(metadata.get(key, b"").decode())
    except ValueError:
        raise _invalid_metadata(f"must give the {key} as text, in UTF-8") from None
    if not text:
        raise _invalid_metadata(f"lacks the {key}. It needs filename and purpose, and mod unless the purpose is folder")
    if len(text) > _MAX_VALUE_LENGTH:
        raise _invalid_metadata(f"can have a {key} of at most {_MAX_VALUE_LENGTH} characters")
    return text


def _get_filename(metadata: Mapping[str, bytes]) -> str:
    try:
        return clean_name(_get_text(metadata, "filename"))
    except ValueError as error:
        raise Problem("invalid_metadata", f"The file's name cannot be used: {error}.") from None


def _from_base64(text: str) -> bytes | None:
    try:
        return b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        return None


def _invalid_metadata(rule: str) -> Problem:
    return Problem("invalid_metadata", f"Upload-Metadata {rule}.")
