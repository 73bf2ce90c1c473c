"""Translates Modrinth's facets into the filters of the portal's search. Both are an AND of ORs."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta

from pydantic import TypeAdapter, ValidationError

from modyard_chassis.problems import Invalid
from modyard_chassis.text.fields import Line
from modyard_gateway.modrinth.serializers import PROJECT_TYPES, Json

_FACETS_ADAPTER = TypeAdapter(list[list[Line] | Line] | None)
_FACET_PATTERN = re.compile(r"(\w+)\s*(?::\s*(?=[<>!=]))?(!=|>=|<=|[:=<>])\s*(.+)")
_TEXT_FACETS = {
    "categories": "tag",
    "loaders": "loader",
    "game": "game",
    "versions": "game_version",
    "author": "author",
    "title": "title",
    "license": "license",
    "project_id": "id",
}
_NUMBER_FACETS = {"downloads": "downloads", "follows": "rating_up"}
_DATE_FACETS = {"created_timestamp": "published_at", "modified_timestamp": "updated_at"}
_CONSTANT_FACETS = ("project_type", "client_side", "server_side")


def parse_facets(text: str, loaders: Collection[str]) -> list[list[Json]]:
    """Modrinth counts loaders as categories, so a category in `loaders` also means that loader."""
    try:
        groups = _FACETS_ADAPTER.validate_json(text or "null") or []
    except ValidationError:
        raise _invalid_input('facets must be a JSON array of arrays of strings, like [["categories:maps"]].') from None
    filters = []
    for group in filter(None, groups):
        conditions = [_parse_facet(facet) for facet in ([group] if isinstance(group, str) else group)]
        if True not in conditions:
            parsed = [condition for condition in conditions if isinstance(condition, dict)]
            filters.append([each for condition in parsed for each in _include_loader(condition, loaders)])
    return filters


def _include_loader(condition: Json, loaders: Collection[str]) -> list[Json]:
    if condition["field"] != "tag" or condition["value"].casefold() not in map(str.casefold, loaders):
        return [condition]
    as_loader = condition | {"field": "loader"}
    return [condition, as_loader] if condition["operator"] == "=" else [as_loader]


def _parse_facet(facet: str) -> Json | bool:
    """Return the facet as a filter, or as True or False if its result is the same for every mod."""
    match = _FACET_PATTERN.fullmatch(facet)
    if match is None:
        raise _invalid_input(
            f"“{facet[:100]}” is not a facet. Write a type, an operator and a value, like downloads>=100."
        )
    name, operator, value = match[1], match[2].replace(":", "="), match[3]
    if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'":
        value = value[1:-1]
    if name in _NUMBER_FACETS:
        return {"field": _NUMBER_FACETS[name], "operator": operator, "value": _parse_number(name, value)}
    if name in _DATE_FACETS:
        return {"field": _DATE_FACETS[name], "operator": operator, "value": _parse_timestamp(name, value)}
    if name not in (*_TEXT_FACETS, *_CONSTANT_FACETS):
        known = ", ".join(sorted((*_TEXT_FACETS, *_NUMBER_FACETS, *_DATE_FACETS, *_CONSTANT_FACETS)))
        raise _invalid_input(f"This portal cannot filter by “{name[:100]}”. It can filter by {known}.")
    if operator not in ("=", "!="):
        raise _invalid_input(f"{name} supports only the operators :, = and !=.")
    if name in _TEXT_FACETS:
        return {"field": _TEXT_FACETS[name], "operator": operator, "value": value}
    if name == "project_type":
        if value.lower() not in PROJECT_TYPES:
            return operator == "!="
        is_modpack = (value.lower() == "modpack") == (operator == "=")
        return {"field": "kind", "operator": "=" if is_modpack else "!=", "value": "modpack"}
    # The portal does not know whether a mod is for clients or servers. Launchers always filter by side, so those
    # filters match every mod; otherwise a launcher would find nothing.
    return value.lower() != ("unsupported" if operator == "=" else "unknown")


def _parse_number(name: str, value: str) -> int:
    if not re.fullmatch("-?[0-9]{1,18}", value):
        raise _invalid_input(f"{name} must be a whole number of up to 18 digits, not “{value[:100]}”.")
    return int(value)


def _parse_timestamp(name: str, value: str) -> datetime:
    try:
        return datetime.fromtimestamp(0, UTC) + timedelta(seconds=_parse_number(name, value))
    except OverflowError:
        raise _invalid_input(f"{name} is in seconds since 1970, and {value} is out of range.") from None


def _invalid_input(detail: str) -> Invalid:
    return Invalid("invalid_input", detail)
