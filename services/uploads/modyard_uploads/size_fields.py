"""Pydantic field types for a size that an admin enters, as a number of bytes or as text like "1.5 GiB"."""

import re
from typing import Annotated

from pydantic import BeforeValidator, ByteSize, TypeAdapter

_SIZE_TEXT = re.compile(r"[0-9]{1,18}(\.[0-9]{1,9})? *(b|[kmgt]i?b)?", re.IGNORECASE)
_MAX_SIZE = 1 << 50
_byte_size = TypeAdapter(ByteSize)


def _parse_size(value: object) -> int:
    # ByteSize alone would read "1,5 GiB" as one byte.
    if isinstance(value, str) and _SIZE_TEXT.fullmatch(value.strip()):
        value = int(_byte_size.validate_python(value))
    if type(value) is not int or not 0 <= value <= _MAX_SIZE:
        raise ValueError("give a number of bytes, or a size like 500 MiB or 1.5 GiB, of at most 1024 TiB")
    return value


def _parse_positive_size(value: object) -> int:
    if not (size := _parse_size(value)):
        raise ValueError("it must be above zero; to stop these uploads, deactivate their type")
    return size


Size = Annotated[int, BeforeValidator(_parse_size, json_schema_input_type=int | str)]
SizeLimit = Annotated[int, BeforeValidator(_parse_positive_size, json_schema_input_type=int | str)]
