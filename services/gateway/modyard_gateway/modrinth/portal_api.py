"""The portal's own API, as an anonymous visitor sees it."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Depends, Request

from modyard_chassis.database.batch_lookup import MAX_REFERENCES
from modyard_chassis.problems import NotFound
from modyard_gateway.modrinth.serializers import LOADER_GROUP, Shapes
from modyard_gateway.web.context import Visit
from modyard_gateway.web.pagination import whole_list

_MISSING = {"mods": "project", "releases": "version", "users": "user"}


class Catalogue:
    def __init__(self, request: Request) -> None:
        self._visit = Visit(request)  # nobody has told it who is asking, so it passes no credential on

    async def ask(self, lookup: str, question: object) -> Any:
        return await self._visit.send("POST", f"/api/v1/lookups/{lookup}", question, timeout=15)

    async def many(self, lookup: str, references: Iterable[str]) -> list[Any]:
        wanted, found = list(dict.fromkeys(references)), []
        for start in range(0, len(wanted), MAX_REFERENCES):
            found += await self.ask(lookup, {"references": wanted[start : start + MAX_REFERENCES]})
        return found

    async def one(self, lookup: str, reference: str) -> Any:
        if found := await self.many(lookup, [reference]):
            return found[0]
        raise NotFound("not_found", f"There is no such {_MISSING[lookup]}.")

    async def releases_of(self, mod: Any) -> list[Any]:
        return await self.many("releases", [release["id"] for release in mod["free_releases"]])

    async def labels(self, kind: str) -> list[Any]:
        return await whole_list(self._visit, f"/api/v1/{kind}")

    async def loaders(self) -> list[str]:
        return [tag["name"] for tag in await self.labels("tags") if (tag["group"] or "").casefold() == LOADER_GROUP]

    async def shapes(self) -> Shapes:
        return Shapes(self._visit.runtime.settings.public_url, frozenset(await self.loaders()))


async def _catalogue_of(request: Request) -> Catalogue:
    return Catalogue(request)


Public = Annotated[Catalogue, Depends(_catalogue_of)]
