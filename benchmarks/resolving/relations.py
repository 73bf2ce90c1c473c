"""The catalogue's relations, in the portal's notation."""

from collections.abc import Mapping, Sequence

from benchmarks.catalogue.loading import Entry, slugs_for
from modyard_client.requirements import Bound, Term
from modyard_mods.dependencies.element_ids import default_element_id

_OPERATORS = {"exact": "", "min": ">=", "max": "<="}


def element_ids(entries: Sequence[Entry]) -> dict[str, str]:
    """By the catalogue's identifiers."""
    slugs = slugs_for(entries)
    return {entry["identifier"]: default_element_id(slug) for entry, slug in zip(entries, slugs, strict=True)}


def with_lists(entries: Sequence[Entry], ids: Mapping[str, str]) -> list[Entry]:
    def name(identifier: str) -> str:
        return ids.get(identifier, f"name.{identifier}")  # the prefix keeps it from being some mod's slug by chance

    def requirement(relation: Entry) -> str:
        if "any_of" in relation:
            return " | ".join(map(requirement, relation["any_of"]))
        bounds = (Bound(operator, relation[key]) for key, operator in _OPERATORS.items() if key in relation)
        return str(Term(name(relation["name"]), tuple(bounds)))

    def lists(version: Entry) -> dict[str, list[str]]:
        return {
            "dependencies": [requirement(relation) for relation in version["depends"]],
            "conflicts": [requirement(relation) for relation in version["conflicts"]],
            "provides": [name(provided) for provided in version.get("provides", ())],
        }

    return [entry | {"versions": [each | {"lists": lists(each)} for each in entry["versions"]]} for entry in entries]
