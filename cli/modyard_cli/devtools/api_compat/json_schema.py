"""Finds the breaking changes between two versions of a JSON Schema."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]

_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")


def resolve_ref(document: Json, node: Json) -> Json:
    if "$ref" not in node:
        return node
    target = document
    for step in node["$ref"].split("/")[1:]:
        target = target[step]
    return resolve_ref(document, target) | {key: value for key, value in node.items() if key != "$ref"}


@dataclass
class SchemaComparison:
    """References are resolved before comparing, so renaming a model is not a breaking change."""

    old_document: Json
    new_document: Json
    is_input: bool
    """The portal reads these values, so every value that was valid must stay valid."""
    is_output: bool
    """Clients read these values, so no new kind of value may appear. New members of an enum are allowed."""
    _in_progress: set[tuple[int, int]] = field(default_factory=set)

    def compare(self, old: Any, new: Any, location: str) -> list[str]:
        pair = (id(old), id(new))
        if pair in self._in_progress:  # The schema is recursive.
            return []
        self._in_progress.add(pair)
        problems = list(
            self._compare_variants(_variants(self.old_document, old), _variants(self.new_document, new), location)
        )
        self._in_progress.remove(pair)
        return problems

    def _compare_variants(self, old_schemas: list[Json], new_schemas: list[Json], location: str) -> Iterator[str]:
        type_change = f"{location}: the type was {_type_names(old_schemas)} and is {_type_names(new_schemas)}"
        for old in old_schemas:
            candidates = [
                list(self._compare_variant(old, new, location))
                for new in new_schemas
                if self._types_compatible(old, new)
            ]
            # A response that can no longer be null does not break its readers.
            if candidates or self.is_input or old.get("type") != "null":
                yield from min(candidates, key=len, default=[type_change])
        if self.is_output and any(
            all(not self._types_compatible(old, new) for old in old_schemas) for new in new_schemas
        ):
            yield type_change

    def _types_compatible(self, old: Json, new: Json) -> bool:
        old_type, new_type = old.get("type"), new.get("type")
        wider = new_type is None or (old_type, new_type) == ("integer", "number")
        return old_type == new_type or (wider and not self.is_output) or (old_type is None and not self.is_input)

    def _compare_variant(self, old: Json, new: Json, location: str) -> Iterator[str]:
        old_enum, new_enum = _enum_values(old), _enum_values(new)
        if (
            new_enum is not None
            and old_enum is not None
            and (removed := [each for each in old_enum if each not in new_enum])
        ):
            yield f"{location}: {removed} can no longer be chosen"
        if old.get("format") != new.get("format") and (
            self.is_output if "format" not in new else self.is_input or "format" in old
        ):
            yield f"{location}: the format was {old.get('format')} and is {new.get('format')}"
        if self.is_input:
            yield from (f"{location}: {constraint}" for constraint in _tightened_constraints(old, new))
        yield from self._compare_fields(old, new, location)
        for keyword in ("items", "additionalProperties", "propertyNames"):
            if False not in (old.get(keyword), new.get(keyword)) and (keyword in old or keyword in new):
                yield from self.compare(old.get(keyword, True), new.get(keyword, True), f"{location}[]")
        old_schemas, new_schemas = old.get("prefixItems", []), new.get("prefixItems", [])
        if len(old_schemas) != len(new_schemas):
            yield f"{location}: it had {len(old_schemas)} places and has {len(new_schemas)}"
        for position, (before, after) in enumerate(zip(old_schemas, new_schemas, strict=False)):
            yield from self.compare(before, after, f"{location}[{position}]")

    def _compare_fields(self, old: Json, new: Json, location: str) -> Iterator[str]:
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.compare(schema, new["properties"][name], f"{location}.{name}")
            else:
                yield f"{location}.{name}: the field is gone"
        old_required, new_required = set(old.get("required", ())), set(new.get("required", ()))
        if self.is_input:
            yield from (f"{location}.{name}: the field is now required" for name in sorted(new_required - old_required))
        if self.is_output:
            now_optional = (old_required - new_required) & new.get("properties", {}).keys()
            yield from (f"{location}.{name}: the field may now be missing" for name in sorted(now_optional))


def _variants(document: Json, schema: Any) -> list[Json]:
    """Returns the alternatives of a union, or else the schema itself."""
    schema = resolve_ref(document, {} if schema is True else schema)
    alternatives = schema.get("anyOf") or schema.get("oneOf")
    if not alternatives:
        return [schema]
    shared = {key: value for key, value in schema.items() if key not in ("anyOf", "oneOf")}
    return [shared | variant for each in alternatives for variant in _variants(document, each)]


def _type_names(variants: list[Json]) -> str:
    return " or ".join(sorted({variant.get("type", "anything") for variant in variants}))


def _enum_values(schema: Json) -> list[Any] | None:
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _tightened_constraints(old: Json, new: Json) -> Iterator[str]:
    for limit in (*_UPPER_BOUNDS, *_LOWER_BOUNDS):
        sign = 1 if limit in _UPPER_BOUNDS else -1
        if limit in new and (limit not in old or sign * new[limit] < sign * old[limit]):
            yield f"{limit} was {old.get(limit, 'not set')} and is {new[limit]}"
    for rule in ("pattern", "multipleOf", "uniqueItems"):
        if new.get(rule) and new[rule] != old.get(rule):
            yield f"{rule} was {old.get(rule, 'not set')} and is {new[rule]}"
    if _enum_values(old) is None and _enum_values(new) is not None:
        yield f"only {_enum_values(new)} can now be chosen"
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        yield "other fields are now refused"
    if "default" in old and old["default"] != new.get("default"):
        yield f"the default was {old['default']!r} and is {new.get('default')!r}"
