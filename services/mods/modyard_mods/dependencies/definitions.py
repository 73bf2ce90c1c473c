"""A definition is all that a client needs in order to resolve, price and fetch a mod. Each revision stores one."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import from_json
from sqlalchemy import select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_formats.versions import REPLACEABLE
from modyard_mods.catalogue.schemas import ModContents
from modyard_mods.dependencies.schemas import Definition
from modyard_mods.dependencies.tables import links
from modyard_mods.tables import Mod


def serialize_definition(mod: Mod, contents: ModContents) -> str:
    ids = {release.version: release.id for release in mod.releases}
    files: dict[str, list[dict[str, Any]]] = {}
    for file in contents.files:
        files.setdefault(file.version, []).append(vars(file))
    releases = [
        vars(each) | {"replaceable": each.version in REPLACEABLE, "id": ids[each.version], "files": files[each.version]}
        for each in contents.releases
    ]
    fields = {name: getattr(mod, name) for name in ("slug", "title", "summary", "default_version")}
    definition = Definition.model_validate({"id": mod.element_id, **fields, "releases": releases})
    return definition.model_dump_json(exclude={"releases": {"__all__": {"is_bought"}}})


@dataclass
class DefinitionIndex:
    """Definitions by lower-case name.

    They stay plain JSON, because building hundreds of models would be the largest cost of a request.
    """

    by_id: dict[str, Any] = field(default_factory=dict)
    by_slug: dict[str, Any] = field(default_factory=dict)
    providers: dict[str, list[Any]] = field(default_factory=dict)
    """For each provided name, its providers, the most downloaded first."""

    def get(self, name: str) -> Any:
        return self.by_id.get(name.lower()) or self.by_slug.get(name.lower())

    def get_with_providers(self, name: str) -> list[Any]:
        return [*filter(None, [self.get(name)]), *self.providers.get(name.lower(), ())]

    async def load(self, connection: AsyncConnection, names: Collection[str]) -> None:
        """This takes two queries, however many names there are."""
        keys = list({name.lower() for name in names})
        providers_query = select(links.c.name, Mod.element_key).join_from(links, Mod)
        providers_query = providers_query.where(
            links.c.name.in_(keys), links.c.kind == "provides", links.c.public == true()
        )
        provided = (await connection.execute(providers_query.order_by(Mod.unique_downloads.desc(), Mod.slug))).all()
        is_named = Mod.element_key.in_({*keys, *(row.element_key for row in provided)}) | Mod.slug.in_(keys)
        # `public` is tested in Python, because in the query it would make SQLite scan an index of all public mods.
        for row in await connection.execute(
            select(Mod.element_key, Mod.slug, Mod.public, Mod.definition).where(is_named)
        ):
            if row.public and row.element_key not in self.by_id:
                self.by_id[row.element_key] = self.by_slug[row.slug] = from_json(row.definition)
        for name, element_key in provided:
            if element_key in self.by_id:
                self.providers.setdefault(name, []).append(self.by_id[element_key])


def get_default_release(definition: Any) -> Any:
    return next((each for each in definition["releases"] if each["version"] == definition["default_version"]), None)
