"""How one JSON Schema breaks what an earlier one promised."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]

_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")


def resolve_ref(document: Json, node: Json) -> Json:
    if "$ref" not in node:
        return node
    target = document
    for step in node["$ref"].split("/")[1:]:
        target = target[step]
    return resolve_ref(document, target) | {key: value for key, value in node.items() if key != "$ref"}


@dataclass
class Comparison:
    """Follows references, so a model's name is no part of the promise."""

    old_document: Json
    new_document: Json
    taken: bool
    """We read such values: all that passed must still pass."""
    given: bool
    """Others read them: they must meet no kind of value that they were not told of, but for new words of an enum."""
    _under_way: set[tuple[int, int]] = field(default_factory=set)

    def breaks(self, old: Any, new: Any, where: str) -> list[str]:
        pair = (id(old), id(new))
        if pair in self._under_way:  # a schema that holds itself
            return []
        self._under_way.add(pair)
        found = list(self._of_kinds(_kinds(self.old_document, old), _kinds(self.new_document, new), where))
        self._under_way.remove(pair)
        return found

    def _of_kinds(self, olds: list[Json], news: list[Json], where: str) -> Iterator[str]:
        changed = f"{where}: the type was {_names(olds)} and is {_names(news)}"
        for old in olds:
            tried = [list(self._of_one(old, new, where)) for new in news if self._may_follow(old, new)]
            # That an answer is no longer null takes nothing from its reader.
            if tried or self.taken or old.get("type") != "null":
                yield from min(tried, key=len, default=[changed])
        if self.given and any(all(not self._may_follow(old, new) for old in olds) for new in news):
            yield changed

    def _may_follow(self, old: Json, new: Json) -> bool:
        was, now = old.get("type"), new.get("type")
        wider = now is None or (was, now) == ("integer", "number")
        return was == now or (wider and not self.given) or (was is None and not self.taken)

    def _of_one(self, old: Json, new: Json, where: str) -> Iterator[str]:
        was, now = _choices(old), _choices(new)
        if now is not None and was is not None and (gone := [each for each in was if each not in now]):
            yield f"{where}: {gone} can no longer be chosen"
        if old.get("format") != new.get("format") and (
            self.given if "format" not in new else self.taken or "format" in old
        ):
            yield f"{where}: the format was {old.get('format')} and is {new.get('format')}"
        if self.taken:
            yield from (f"{where}: {narrowing}" for narrowing in _narrowings(old, new))
        yield from self._of_fields(old, new, where)
        for part in ("items", "additionalProperties", "propertyNames"):
            if False not in (old.get(part), new.get(part)) and (part in old or part in new):
                yield from self.breaks(old.get(part, True), new.get(part, True), f"{where}[]")
        olds, news = old.get("prefixItems", []), new.get("prefixItems", [])
        if len(olds) != len(news):
            yield f"{where}: it had {len(olds)} places and has {len(news)}"
        for place, (before, after) in enumerate(zip(olds, news, strict=False)):
            yield from self.breaks(before, after, f"{where}[{place}]")

    def _of_fields(self, old: Json, new: Json, where: str) -> Iterator[str]:
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.breaks(schema, new["properties"][name], f"{where}.{name}")
            else:
                yield f"{where}.{name}: the field is gone"
        was, now = set(old.get("required", ())), set(new.get("required", ()))
        if self.taken:
            yield from (f"{where}.{name}: the field is now required" for name in sorted(now - was))
        if self.given:
            kept = (was - now) & new.get("properties", {}).keys()
            yield from (f"{where}.{name}: the field may now be missing" for name in sorted(kept))


def _kinds(document: Json, schema: Any) -> list[Json]:
    """The alternatives of a union, or the schema alone."""
    schema = resolve_ref(document, {} if schema is True else schema)
    alternatives = schema.get("anyOf") or schema.get("oneOf")
    if not alternatives:
        return [schema]
    shared = {key: value for key, value in schema.items() if key not in ("anyOf", "oneOf")}
    return [shared | kind for each in alternatives for kind in _kinds(document, each)]


def _names(kinds: list[Json]) -> str:
    return " or ".join(sorted({kind.get("type", "anything") for kind in kinds}))


def _choices(schema: Json) -> list[Any] | None:
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _narrowings(old: Json, new: Json) -> Iterator[str]:
    for limit in (*_CEILINGS, *_FLOORS):
        sign = 1 if limit in _CEILINGS else -1
        if limit in new and (limit not in old or sign * new[limit] < sign * old[limit]):
            yield f"{limit} was {old.get(limit, 'not set')} and is {new[limit]}"
    for rule in ("pattern", "multipleOf", "uniqueItems"):
        if new.get(rule) and new[rule] != old.get(rule):
            yield f"{rule} was {old.get(rule, 'not set')} and is {new[rule]}"
    if _choices(old) is None and _choices(new) is not None:
        yield f"only {_choices(new)} can now be chosen"
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        yield "other fields are now refused"
    if "default" in old and old["default"] != new.get("default"):
        yield f"the default was {old['default']!r} and is {new.get('default')!r}"
