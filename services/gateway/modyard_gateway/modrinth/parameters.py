"""Modrinth's lists, which come as JSON inside a query string."""

from pydantic import TypeAdapter, ValidationError

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.problems import Invalid

MAX_LISTED = 1000

_NAMES = TypeAdapter(list[Reference] | None)


def listed(parameter: str, text: str) -> list[str]:
    try:
        names = _NAMES.validate_json(text or "null") or []
    except ValidationError:
        detail = f'{parameter} must be a JSON array of strings, each of at most 200 characters, like ["one","two"].'
        raise Invalid("invalid_input", detail) from None
    if len(names) > MAX_LISTED:
        raise Invalid("invalid_input", f"{parameter} can have {MAX_LISTED:,} entries. Ask in several requests.")
    return names
