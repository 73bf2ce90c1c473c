"""Checks the resolver's results against the catalogue's own records. It shares only the version ordering with it."""

from collections.abc import Mapping, Sequence
from typing import Any

from modyard_formats.versions import compare

Record = dict[str, Any]


def is_valid_solution(requested: str, chosen: Mapping[str, Record]) -> bool:
    """Whether the set has the mod, meets every dependency, has no conflict, and has nothing that is not needed."""
    needed = {requested}
    for mod, version in chosen.items():
        if any(_matching_mods(conflict, chosen) - {mod} for conflict in version["conflicts"]):
            return False
        for relation in version["depends"]:
            matching = _matching_mods(relation, chosen)
            if not matching and relation.get("name") != mod:
                return False
            needed |= matching - {mod}
    return needed == chosen.keys()


def find_unsatisfiable(entries: Sequence[Record]) -> set[str]:
    """Return the mods of which every version depends, directly or not, on something missing from the catalogue."""
    remaining = [(entry["identifier"], version) for entry in entries for version in entry["versions"]]
    while True:
        by_name: dict[str, list[tuple[str, Record]]] = {}
        for mod, version in remaining:
            for name in (mod, *version.get("provides", ())):
                by_name.setdefault(name, []).append((mod, version))
        kept = [
            (mod, version)
            for mod, version in remaining
            if all(_is_satisfiable(r, mod, by_name) for r in version["depends"])
        ]
        if len(kept) == len(remaining):
            return {entry["identifier"] for entry in entries} - {mod for mod, _ in remaining}
        remaining = kept


def _is_satisfiable(relation: Record, mod: str, by_name: Mapping[str, list[tuple[str, Record]]]) -> bool:
    return any(
        each["name"] == mod or any(_matches(each, *other) for other in reversed(by_name.get(each["name"], [])))
        for each in relation.get("any_of", [relation])
    )


def _matching_mods(relation: Record, chosen: Mapping[str, Record]) -> set[str]:
    return {mod for mod, version in chosen.items() if _matches(relation, mod, version)}


def _matches(relation: Record, mod: str, version: Record) -> bool:
    if "any_of" in relation:
        return any(_matches(each, mod, version) for each in relation["any_of"])
    if relation["name"] != mod:
        return relation.keys() == {"name"} and relation["name"] in version.get("provides", ())
    number: str = version["version"]
    return bool(
        relation.get("exact", number) == number
        and compare(number, relation.get("min", number)) >= 0
        and compare(number, relation.get("max", number)) <= 0
    )
