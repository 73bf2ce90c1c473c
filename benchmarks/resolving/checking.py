"""Judges answers by the catalogue's own records. It shares nothing with the resolver but the order of versions."""

from collections.abc import Mapping, Sequence
from typing import Any

from modyard_formats.versions import compare

Record = dict[str, Any]


def is_sound(wanted: str, chosen: Mapping[str, Record]) -> bool:
    """The mod is there, every need is met, nothing conflicts, and nothing is there without a reason."""
    needed = {wanted}
    for mod, version in chosen.items():
        if any(_meeting(conflict, chosen) - {mod} for conflict in version["conflicts"]):
            return False
        for relation in version["depends"]:
            meeting = _meeting(relation, chosen)
            if not meeting and relation.get("name") != mod:
                return False
            needed |= meeting - {mod}
    return needed == chosen.keys()


def beyond_help(entries: Sequence[Record]) -> set[str]:
    """The mods whose every version needs, however indirectly, something that the catalogue does not have."""
    left = [(entry["identifier"], version) for entry in entries for version in entry["versions"]]
    while True:
        by_name: dict[str, list[tuple[str, Record]]] = {}
        for mod, version in left:
            for name in (mod, *version.get("provides", ())):
                by_name.setdefault(name, []).append((mod, version))
        kept = [(mod, version) for mod, version in left if all(_can(r, mod, by_name) for r in version["depends"])]
        if len(kept) == len(left):
            return {entry["identifier"] for entry in entries} - {mod for mod, _ in left}
        left = kept


def _can(relation: Record, mod: str, by_name: Mapping[str, list[tuple[str, Record]]]) -> bool:
    return any(
        each["name"] == mod or any(_meets(each, *other) for other in reversed(by_name.get(each["name"], [])))
        for each in relation.get("any_of", [relation])
    )


def _meeting(relation: Record, chosen: Mapping[str, Record]) -> set[str]:
    return {mod for mod, version in chosen.items() if _meets(relation, mod, version)}


def _meets(relation: Record, mod: str, version: Record) -> bool:
    if "any_of" in relation:
        return any(_meets(each, mod, version) for each in relation["any_of"])
    if relation["name"] != mod:
        return relation.keys() == {"name"} and relation["name"] in version.get("provides", ())
    number: str = version["version"]
    return bool(
        relation.get("exact", number) == number
        and compare(number, relation.get("min", number)) >= 0
        and compare(number, relation.get("max", number)) <= 0
    )
