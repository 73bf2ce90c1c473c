"""Parses Modrinth's list parameters, which are JSON arrays inside a query string."""

from pydantic import TypeAdapter, ValidationError

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.problems import Invalid

MAX_LIST_LENGTH = 1000

_LIST_ADAPTER = TypeAdapter(list[Reference] | None)


def parse_list(parameter: str, text: str) -> list[str]:
    try:
        names = _LIST_ADAPTER.validate_json(text or "null") or []
    except ValidationError:
        detail = f'{parameter} must be a JSON array of strings, each of at most 200 characters, like ["one","two"].'
        raise Invalid("invalid_input", detail) from None
    if len(names) > MAX_LIST_LENGTH:
        raise Invalid("invalid_input", f"{parameter} can have at most {MAX_LIST_LENGTH:,} entries. Split the request.")
    return names
