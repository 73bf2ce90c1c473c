"""Translates requirements into CKAN's relationships, whose bounds are always inclusive."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from modyard_formats.requirements import Alternative, parse_stored, satisfies
from modyard_formats.versions import sort_key

Json = dict[str, Any]


def get_identifier(name: str) -> str:
    """An identifier has at least two letters, digits or hyphens. No slug has two hyphens in a row."""
    identifier = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-") or "mod"
    return identifier if len(identifier) > 1 else f"{identifier}--mod"


@dataclass(frozen=True)
class Relationships:
    providers: Mapping[str, Any]
    """The mod that each name refers to, by the name in lower case."""
    supplied: frozenset[str]

    def translate(self, requirements: list[str]) -> list[Json]:
        groups = (parse_stored(requirement) for requirement in requirements)
        needed = (group for group in groups if self.supplied.isdisjoint(each.name.lower() for each in group))
        options = ([self._translate_one(each) for each in group] for group in needed)
        return [group[0] if len(group) == 1 else {"any_of": group} for group in options]

    def translate_conflicts(self, requirements: list[str]) -> list[Json]:
        return [self._translate_one(each) for requirement in requirements for each in parse_stored(requirement)]

    def _translate_one(self, alternative: Alternative) -> Json:
        # A name that this portal lacks is passed on, because another of the player's repositories may have it.
        mod = self.providers.get(alternative.name.lower())
        result: Json = {"name": get_identifier(mod["slug"] if mod else alternative.name)}
        matching = _list_matching_versions(mod, alternative) if mod else []
        for operator, version in alternative.bounds:
            if not operator:
                result["version"] = matching[-1] if matching else version
            elif operator in (">", ">="):
                result["min_version"] = matching[0] if matching else version
            elif operator in ("<", "<="):
                result["max_version"] = matching[-1] if matching else version
        return result


def _list_matching_versions(mod: Any, alternative: Alternative) -> list[str]:
    """CKAN orders versions in its own way, so a bound is replaced by a version that the mod really has."""
    matching = [
        release["version"]
        for release in mod["releases"]
        if satisfies(
            alternative,
            element_id=mod["element_id"],
            slug=mod["slug"],
            native_id=mod["native_id"],
            content_version=release["content_version"],
            version_names=(*release["earlier_versions"], release["version"]),
            provides=release["provides"],
        )
    ]
    return sorted(matching, key=sort_key)
