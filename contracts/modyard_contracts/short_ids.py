"""Eight-character ids for tools that cannot take a UUID.

A short id encodes the UUID's first 47 bits, so nothing is stored and a lookup is a range scan of the primary key. Among
100,000 things of one kind, the chance that any two share a short id is 1 in 28,000.
"""

import re
import string
from uuid import UUID

_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase
_LENGTH = 8
_SHAPE = re.compile(f"[{_DIGITS}]{{{_LENGTH}}}")
_KEPT_BITS = 47
_DROPPED_BITS = 128 - _KEPT_BITS


def short_id(whole: UUID | str) -> str:
    number = UUID(str(whole)).int >> _DROPPED_BITS
    return "".join(_DIGITS[number // len(_DIGITS) ** place % len(_DIGITS)] for place in reversed(range(_LENGTH)))


def uuid_range(reference: str) -> tuple[UUID, UUID] | None:
    """Return the lowest and highest UUID that a short id or a UUID can stand for, or None for any other text."""
    if not _SHAPE.fullmatch(reference):
        try:
            whole = UUID(reference)
        except ValueError:
            return None
        return (whole, whole) if str(whole) == reference.lower() else None
    number = 0
    for digit in reference:
        number = number * len(_DIGITS) + _DIGITS.index(digit)
    if number >> _KEPT_BITS:
        return None
    return UUID(int=number << _DROPPED_BITS), UUID(int=((number + 1) << _DROPPED_BITS) - 1)


# These names are released, so they keep working. New code uses the names above.
span_of = uuid_range
