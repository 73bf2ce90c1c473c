"""A size as an admin gives it."""

import re
from typing import Annotated

from pydantic import BeforeValidator, ByteSize, TypeAdapter

_WRITTEN = re.compile(r"[0-9]{1,18}(\.[0-9]{1,9})? *(b|[kmgt]i?b)?", re.IGNORECASE)
_LARGEST = 1 << 50
_bytes = TypeAdapter(ByteSize)


def _size(given: object) -> int:
    # ByteSize alone would read "1,5 GiB" as one byte.
    if isinstance(given, str) and _WRITTEN.fullmatch(given.strip()):
        given = int(_bytes.validate_python(given))
    if type(given) is not int or not 0 <= given <= _LARGEST:
        raise ValueError("give a number of bytes, or a size like 500 MiB or 1.5 GiB, of at most 1024 TiB")
    return given


def _above_zero(given: object) -> int:
    if not (size := _size(given)):
        raise ValueError("it must be above zero; to stop these uploads, deactivate their type")
    return size


Size = Annotated[int, BeforeValidator(_size, json_schema_input_type=int | str)]
SizeLimit = Annotated[int, BeforeValidator(_above_zero, json_schema_input_type=int | str)]
