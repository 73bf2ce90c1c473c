"""The mods that any of a mod's releases name. The stored links cover only the default release."""

from typing import Any

from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.requirements import parse
from modyard_mods.dependencies.definitions import DefinitionIndex

MAX_NAMES = 1000


async def load_release_names(connection: AsyncConnection, mod: dict[str, Any]) -> dict[str, Any]:
    """Return `named_mods` and `supplied_names` for a mod's JSON, extended to its other releases, newest first."""
    named = {each["slug"]: {**each, "names": list(each["names"])} for each in mod["named_mods"]}
    supplied = set(mod["supplied_names"])
    resolved = supplied.union(*(each["names"] for each in named.values()))
    entries = dict.fromkeys(
        entry
        for release in mod["releases"]
        for key in ("dependencies", "optional", "conflicts")
        for entry in release[key]
    )
    listed = dict.fromkeys(alternative.name.lower() for entry in entries for alternative in parse(entry))
    if names := [name for name in listed if name not in resolved][:MAX_NAMES]:
        index = await DefinitionIndex.for_game(connection, mod["game"])
        await index.load(connection, names)
        for name in names:
            if index.is_supplied(name):
                supplied.add(name)
            elif other := index.find_holder(name):
                entry = {"element_id": other["id"], "slug": other["slug"], "title": other["title"], "names": []}
                named.setdefault(other["slug"], entry)["names"].append(name)
    return {"named_mods": [named[slug] for slug in sorted(named)], "supplied_names": sorted(supplied)}
