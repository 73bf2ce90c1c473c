"""Converts the catalogue's dependencies, conflicts and provided names to the portal's notation."""

from collections.abc import Mapping, Sequence

from benchmarks.catalogue.loader import Entry, make_slugs
from modyard_formats.requirements import Alternative, Bound
from modyard_mods.dependencies.element_ids import default_element_id

_OPERATORS = {"exact": "", "min": ">=", "max": "<="}


def element_ids(entries: Sequence[Entry]) -> dict[str, str]:
    """Map each of the catalogue's identifiers to its element id in the portal."""
    slugs = make_slugs(entries)
    return {entry["identifier"]: default_element_id(slug) for entry, slug in zip(entries, slugs, strict=True)}


def with_lists(entries: Sequence[Entry], ids: Mapping[str, str]) -> list[Entry]:
    def name(identifier: str) -> str:
        return ids.get(identifier, f"name.{identifier}")  # The prefix avoids matching a mod's slug by chance.

    def requirement(relation: Entry) -> str:
        if "any_of" in relation:
            return " | ".join(map(requirement, relation["any_of"]))
        bounds = (Bound(operator, relation[key]) for key, operator in _OPERATORS.items() if key in relation)
        return str(Alternative(name(relation["name"]), tuple(bounds)))

    def lists(version: Entry) -> dict[str, list[str]]:
        return {
            "dependencies": [requirement(relation) for relation in version["depends"]],
            "conflicts": [requirement(relation) for relation in version["conflicts"]],
            "provides": [name(provided) for provided in version.get("provides", ())],
        }

    return [entry | {"versions": [each | {"lists": lists(each)} for each in entry["versions"]]} for entry in entries]
