"""Eight letters and digits for a UUID, for tools that take no longer id.

They spell its first 47 bits, so nothing is stored and a look-up is a range of the primary key. Among 100,000 things of
one kind, the chance that any two share a short id is 1 in 28,000.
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


def span_of(reference: str) -> tuple[UUID, UUID] | None:
    """The lowest and the highest UUID that a UUID or a short id can mean. None if it is neither."""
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
