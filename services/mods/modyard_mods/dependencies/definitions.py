"""A definition is all that a client needs in order to resolve, price and fetch a mod. Each revision stores one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import from_json
from sqlalchemy import select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.mods import DEFAULT_GAME
from modyard_formats.versions import REPLACEABLE
from modyard_mods.catalogue.replacements import REPLACEMENT_COLUMN, parse_replacement
from modyard_mods.catalogue.schemas import ModContents
from modyard_mods.dependencies.schemas import Definition
from modyard_mods.dependencies.tables import CLAIMS, LinkKind, links
from modyard_mods.games.access import load_profile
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
    fields = {name: getattr(mod, name) for name in ("slug", "game", "native_id", "title", "summary", "default_version")}
    # The replacement is looked up when the definition is read.
    fields |= {"deprecated": mod.deprecated, "deprecation_note": mod.deprecation_note, "replacement": None}
    definition = Definition.model_validate({"id": mod.element_id, **fields, "releases": releases})
    return definition.model_dump_json(exclude={"releases": {"__all__": {"is_bought"}}})


@dataclass
class DefinitionIndex:
    """Definitions by lower-case name, as the mods of one game mean those names.

    They stay plain JSON, because building hundreds of models would be the largest cost of a request.
    """

    game: str = DEFAULT_GAME
    supplied: Collection[str] = ()
    by_id: dict[str, Any] = field(default_factory=dict)
    by_slug: dict[str, Any] = field(default_factory=dict)
    providers: dict[str, list[Any]] = field(default_factory=dict)
    """The mods that claim each name: the established one first, or in the default game the most downloaded."""

    @classmethod
    async def for_game(cls, connection: AsyncConnection, game: str) -> "DefinitionIndex":
        return cls(game, frozenset((await load_profile(connection, game, "game")).supplied))

    def is_supplied(self, name: str) -> bool:
        return name.lower() in self.supplied

    def knows(self, name: str) -> bool:
        return self.is_supplied(name) or bool(self.get_with_providers(name))

    def get(self, name: str) -> Any:
        """Return the mod whose own name this is. A mod that merely provides the name does not count."""
        key = name.lower()
        if self.game == DEFAULT_GAME:
            return self.by_id.get(key) or self.by_slug.get(key)
        if key in self.providers:
            first = self.providers[key][0]
            return first if key in (first["id"].lower(), first["slug"], (first["native_id"] or "").lower()) else None
        # A slug is often some other game's native id, so it counts only within its own game.
        by_slug = self.by_slug.get(key)
        return self.by_id.get(key) or (by_slug if by_slug and by_slug["game"] == self.game else None)

    def find_holder(self, name: str) -> Any:
        """Return the mod that a page links the name to. In the default game, a provided name belongs to nobody."""
        return self.get(name) if self.game == DEFAULT_GAME else next(iter(self.get_with_providers(name)), None)

    def get_with_providers(self, name: str) -> list[Any]:
        mods = (*filter(None, [self.get(name)]), *self.providers.get(name.lower(), ()))
        return list({mod["id"]: mod for mod in mods}.values())

    async def load(self, connection: AsyncConnection, names: Collection[str]) -> None:
        """This takes two queries, however many names there are."""
        keys = list({name.lower() for name in names})
        claims_query = (
            select(links.c.name, links.c.kind, links.c.claimed_at, Mod.element_key)
            .join_from(links, Mod)
            .where(links.c.name.in_(keys), links.c.kind.in_(CLAIMS), links.c.public == true())
            .where(links.c.game == self.game)
        )
        order = Mod.popularity.desc() if self.game == DEFAULT_GAME else links.c.claimed_at.nulls_last()
        claims = (await connection.execute(claims_query.order_by(order, Mod.slug))).all()
        is_named = Mod.element_key.in_({*keys, *(row.element_key for row in claims)}) | Mod.slug.in_(keys)
        # `public` is tested in Python, because in the query it would make SQLite scan an index of all public mods.
        query = select(Mod.element_key, Mod.slug, Mod.game, Mod.public, Mod.published_at, Mod.definition)
        query = query.add_columns(REPLACEMENT_COLUMN)
        rows = {row.element_key: row for row in await connection.execute(query.where(is_named)) if row.public}
        for row in rows.values():
            if row.element_key not in self.by_id:
                definition = from_json(row.definition) | {"replacement": parse_replacement(row.replacement)}
                self.by_id[row.element_key] = self.by_slug[row.slug] = definition
        claims_by_name: dict[str, list[Any]] = {}
        for claim in claims:
            if claim.element_key in rows:
                claims_by_name.setdefault(claim.name, []).append(claim)
        for name, each in claims_by_name.items():
            if element_keys := self._choose_providers(each, rows.get(name)):
                self.providers[name] = [self.by_id[key] for key in element_keys]

    def _choose_providers(self, claims: Sequence[Any], element: Any) -> list[str]:
        """`element` is the mod whose element id is the claimed name. Of the aliases, only the earliest claim counts."""
        keys = [claim.element_key for claim in claims if claim.kind != LinkKind.ALIAS]
        if not keys or self.game == DEFAULT_GAME:
            return keys
        first = claims[0]
        is_older_element = element and element.game != self.game and element.published_at < first.claimed_at
        return list(dict.fromkeys([element.element_key if element and is_older_element else first.element_key, *keys]))


def get_default_release(definition: Any) -> Any:
    return next((each for each in definition["releases"] if each["version"] == definition["default_version"]), None)
