"""The portal's own API, as an anonymous visitor sees it."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Depends, Request

from modyard_chassis.database.batch_lookup import MAX_REFERENCES
from modyard_chassis.problems import NotFound
from modyard_gateway.modrinth.serializers import LOADER_GROUP, Shapes
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.pagination import get_all_items

_MISSING = {"mods": "project", "releases": "version", "users": "user"}


class Catalogue:
    def __init__(self, request: Request) -> None:
        self._ctx = PageContext(request)  # nobody has told it who is asking, so it passes no credential on

    async def ask(self, lookup: str, question: object) -> Any:
        return await self._ctx.send("POST", f"/api/v1/lookups/{lookup}", question, timeout=15)

    async def many(self, lookup: str, references: Iterable[str]) -> list[Any]:
        wanted, results = list(dict.fromkeys(references)), []
        for start in range(0, len(wanted), MAX_REFERENCES):
            results += await self.ask(lookup, {"references": wanted[start : start + MAX_REFERENCES]})
        return results

    async def one(self, lookup: str, reference: str) -> Any:
        if results := await self.many(lookup, [reference]):
            return results[0]
        raise NotFound("not_found", f"There is no such {_MISSING[lookup]}.")

    async def releases_of(self, mod: Any) -> list[Any]:
        return await self.many("releases", [release["id"] for release in mod["free_releases"]])

    async def labels(self, kind: str) -> list[Any]:
        return await get_all_items(self._ctx, f"/api/v1/{kind}")

    async def loaders(self) -> list[str]:
        return [tag["name"] for tag in await self.labels("tags") if (tag["group"] or "").casefold() == LOADER_GROUP]

    async def shapes(self) -> Shapes:
        return Shapes(self._ctx.runtime.settings.public_url, frozenset(await self.loaders()))


async def _catalogue_of(request: Request) -> Catalogue:
    return Catalogue(request)


Public = Annotated[Catalogue, Depends(_catalogue_of)]
