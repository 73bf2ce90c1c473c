"""How a release names what it needs. The notation is implemented in `modyard_formats`, which `mody` shares."""

from modyard_formats.requirements import (
    LISTS,
    MAX_IN_LIST,
    MAX_LENGTH,
    MAX_NAME,
    MAX_VERSION,
    Alternative,
    Bound,
    check,
    parse,
)

__all__ = ["LISTS", "MAX_IN_LIST", "MAX_LENGTH", "MAX_NAME", "MAX_VERSION", "Alternative", "Bound", "check", "parse"]
