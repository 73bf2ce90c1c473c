"""Modrinth's facets as the filters of the portal's search. Both are an AND of ORs."""

import re
from datetime import UTC, datetime, timedelta

from pydantic import TypeAdapter, ValidationError

from modyard_chassis.problems import Invalid
from modyard_chassis.text.fields import Line
from modyard_gateway.modrinth.serializers import PROJECT_TYPE, Json

_FACETS = TypeAdapter(list[list[Line] | Line] | None)
_FACET = re.compile(r"(\w+)\s*(?::\s*(?=[<>!=]))?(!=|>=|<=|[:=<>])\s*(.+)")
_TEXTS = {
    "categories": "tag",
    "versions": "game_version",
    "author": "author",
    "title": "title",
    "license": "license",
    "project_id": "id",
}
_COUNTS = {"downloads": "downloads", "follows": "rating_up"}
_DATES = {"created_timestamp": "published_at", "modified_timestamp": "updated_at"}
_FIXED = ("project_type", "client_side", "server_side")


def filters_for(text: str) -> list[list[Json]]:
    try:
        groups = _FACETS.validate_json(text or "null") or []
    except ValidationError:
        raise _invalid('facets must be a JSON array of arrays of strings, like [["categories:maps"]].') from None
    filters = []
    for group in filter(None, groups):
        choices = [_condition(facet) for facet in ([group] if isinstance(group, str) else group)]
        if True not in choices:
            filters.append([choice for choice in choices if isinstance(choice, dict)])
    return filters


def _condition(facet: str) -> Json | bool:
    """True or False where it is the same for every mod."""
    match = _FACET.fullmatch(facet)
    if match is None:
        raise _invalid(f"“{facet[:100]}” is not a facet. Write a type, an operator and a value, like downloads>=100.")
    name, operator, value = match[1], match[2].replace(":", "="), match[3]
    if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'":
        value = value[1:-1]
    if name in _COUNTS:
        return {"field": _COUNTS[name], "operator": operator, "value": _number(name, value)}
    if name in _DATES:
        return {"field": _DATES[name], "operator": operator, "value": _moment(name, value)}
    if name not in (*_TEXTS, *_FIXED):
        known = ", ".join(sorted((*_TEXTS, *_COUNTS, *_DATES, *_FIXED)))
        raise _invalid(f"This portal cannot filter by “{name[:100]}”. It can by {known}.")
    if operator not in ("=", "!="):
        raise _invalid(f"{name} has no order. Use it with :, = or !=.")
    if name in _TEXTS:
        return {"field": _TEXTS[name], "operator": operator, "value": value}
    if name == "project_type":
        return (value.lower() == PROJECT_TYPE) == (operator == "=")
    # Every side is unknown. Launchers always ask for what runs on theirs, and must not find the portal empty.
    return value.lower() != ("unsupported" if operator == "=" else "unknown")


def _number(name: str, value: str) -> int:
    if not re.fullmatch("-?[0-9]{1,18}", value):
        raise _invalid(f"{name} takes a whole number of up to 18 digits, and “{value[:100]}” is none.")
    return int(value)


def _moment(name: str, value: str) -> datetime:
    try:
        return datetime.fromtimestamp(0, UTC) + timedelta(seconds=_number(name, value))
    except OverflowError:
        raise _invalid(f"{name} is in seconds since 1970, and {value} is out of range.") from None


def _invalid(detail: str) -> Invalid:
    return Invalid("invalid_input", detail)
