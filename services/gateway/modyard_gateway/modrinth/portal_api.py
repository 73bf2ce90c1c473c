"""A client for the portal's own API. Every call is anonymous."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Depends, Request

from modyard_chassis.database.batch_lookup import MAX_REFERENCES
from modyard_chassis.problems import NotFound
from modyard_gateway.modrinth.serializers import LOADER_GROUP, Serializer
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.pagination import get_all_items

_MODRINTH_NOUNS = {"mods": "project", "releases": "version", "users": "user"}


class PortalApi:
    def __init__(self, request: Request) -> None:
        self._ctx = PageContext(request)  # This context has no viewer, so it passes on no credential.
        self.public_url = self._ctx.runtime.settings.public_url

    async def lookup(self, kind: str, body: object) -> Any:
        return await self._ctx.send("POST", f"/api/v1/lookups/{kind}", body, timeout=15)

    async def get_many(self, kind: str, references: Iterable[str]) -> list[Any]:
        unique, results = list(dict.fromkeys(references)), []
        for start in range(0, len(unique), MAX_REFERENCES):
            results += await self.lookup(kind, {"references": unique[start : start + MAX_REFERENCES]})
        return results

    async def get_one(self, kind: str, reference: str) -> Any:
        if results := await self.get_many(kind, [reference]):
            return results[0]
        raise NotFound("not_found", f"There is no such {_MODRINTH_NOUNS[kind]}.")

    async def get_free_releases(self, mod: Any) -> list[Any]:
        return await self.get_many("releases", [release["id"] for release in mod["free_releases"]])

    async def list_terms(self, kind: str) -> list[Any]:
        return await get_all_items(self._ctx, f"/api/v1/{kind}")

    async def list_from_games(self, field: str) -> list[str]:
        """Return every game's `loaders` or `game_versions`, without duplicates."""
        return list(dict.fromkeys(name for game in await self.list_terms("games") for name in game[field]))

    async def list_loader_tags(self) -> list[str]:
        return [tag["name"] for tag in await self.list_terms("tags") if (tag["group"] or "").casefold() == LOADER_GROUP]

    async def get_serializer(self) -> Serializer:
        return Serializer(self.public_url, frozenset(await self.list_loader_tags()))


async def _get_portal_api(request: Request) -> PortalApi:
    return PortalApi(request)


PortalApiDep = Annotated[PortalApi, Depends(_get_portal_api)]
