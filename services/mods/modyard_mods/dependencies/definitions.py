"""All that a client needs to know of a mod to resolve, quote and fetch it. It is written with each revision."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from pydantic import BaseModel, Field
from pydantic_core import from_json
from sqlalchemy import select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_mods.catalogue.views import Contents, Requirements
from modyard_mods.releases.versions import REPLACEABLE
from modyard_mods.tables import Mod, links


class DefinedFile(BaseModel):
    id: UUID
    name: str
    url: str
    size: int
    sha256: str


class DefinedRelease(Requirements):
    id: UUID = Field(description="What a buyer owns. A change of price does not change it.")
    version: str
    content_version: str
    earlier_versions: list[str]
    replaceable: bool
    price: int
    is_bought: bool | None = Field(None, description="Left out for the anonymous, and while the store is down.")
    game_versions: list[str]
    files: list[DefinedFile]


class Definition(BaseModel):
    id: str = Field(description="The element id.")
    slug: str
    title: str
    summary: str
    default_version: str | None
    releases: list[DefinedRelease] = Field(description="Newest first.")


def definition_of(mod: Mod, contents: Contents) -> str:
    ids = {release.version: release.id for release in mod.releases}
    files: dict[str, list[dict[str, Any]]] = {}
    for file in contents.files:
        files.setdefault(file.version, []).append(vars(file))
    releases = [
        vars(each) | {"replaceable": each.version in REPLACEABLE, "id": ids[each.version], "files": files[each.version]}
        for each in contents.releases
    ]
    about = {name: getattr(mod, name) for name in ("slug", "title", "summary", "default_version")}
    definition = Definition.model_validate({"id": mod.element_id, **about, "releases": releases})
    return definition.model_dump_json(exclude={"releases": {"__all__": {"is_bought"}}})


@dataclass
class Found:
    """Definitions as JSON, since building models of hundreds would cost more than the rest. Keys are in lower case."""

    by_id: dict[str, Any] = field(default_factory=dict)
    by_slug: dict[str, Any] = field(default_factory=dict)
    providers: dict[str, list[Any]] = field(default_factory=dict)
    """The most downloaded first."""

    def called(self, name: str) -> Any:
        return self.by_id.get(name.lower()) or self.by_slug.get(name.lower())

    def meant_by(self, name: str) -> list[Any]:
        return [*filter(None, [self.called(name)]), *self.providers.get(name.lower(), ())]

    async def look_up(self, connection: AsyncConnection, names: Collection[str]) -> None:
        """Two queries, however many names."""
        keys = list({name.lower() for name in names})
        providing = select(links.c.name, Mod.element_key).join_from(links, Mod)
        providing = providing.where(links.c.name.in_(keys), links.c.kind == "provides", links.c.public == true())
        provided = (await connection.execute(providing.order_by(Mod.unique_downloads.desc(), Mod.slug))).all()
        named = Mod.element_key.in_({*keys, *(row.element_key for row in provided)}) | Mod.slug.in_(keys)
        # `public` is tested here: in the query, it tempts SQLite to walk an index of all public mods.
        for row in await connection.execute(select(Mod.element_key, Mod.slug, Mod.public, Mod.definition).where(named)):
            if row.public and row.element_key not in self.by_id:
                self.by_id[row.element_key] = self.by_slug[row.slug] = from_json(row.definition)
        for name, element_key in provided:
            if element_key in self.by_id:
                self.providers.setdefault(name, []).append(self.by_id[element_key])


def default_of(definition: Any) -> Any:
    return next((each for each in definition["releases"] if each["version"] == definition["default_version"]), None)
