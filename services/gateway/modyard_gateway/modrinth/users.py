"""Users and teams. A project's team is its author alone, and has the project's id."""

from typing import Any

from modyard_chassis.database.batch_lookup import Reference
from modyard_gateway.modrinth.parameters import listed
from modyard_gateway.modrinth.portal_api import Catalogue, Public
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.serializers import Json, owner, user

_MODS_AT_ONCE = 500

router = ModrinthRouter()


@router.read("/user/{name}")
async def get_modrinth_user(catalogue: Public, name: Reference) -> Json:
    return user(await catalogue.one("users", name))


@router.read("/users")
async def get_modrinth_users(catalogue: Public, ids: str) -> list[Json]:
    return [user(profile) for profile in await catalogue.many("users", listed("ids", ids))]


@router.read("/user/{name}/projects")
async def list_user_projects(catalogue: Public, name: Reference) -> list[Json]:
    by_author = {"field": "author", "value": (await catalogue.one("users", name))["username"]}
    wanted = {"filters": [[by_author]], "sort": "published_at", "limit": _MODS_AT_ONCE}
    mods: list[Any] = []
    while True:
        page = await catalogue.ask("search", wanted | {"offset": len(mods)})
        mods += page["items"]
        if len(page["items"]) < _MODS_AT_ONCE:
            return list(map((await catalogue.shapes()).project, mods))


@router.read("/project/{project}/members")
@router.read("/team/{project}/members", "list_members_by_team")
async def list_team_members(catalogue: Public, project: Reference) -> list[Json]:
    return (await _teams(catalogue, [await catalogue.one("mods", project)]))[0]


@router.read("/teams")
async def get_teams(catalogue: Public, ids: str) -> list[list[Json]]:
    return await _teams(catalogue, await catalogue.many("mods", listed("ids", ids)))


async def _teams(catalogue: Catalogue, mods: list[Any]) -> list[list[Json]]:
    authors = {each["id"]: each for each in await catalogue.many("users", [mod["author"]["id"] for mod in mods])}
    return [[owner(mod, author)] if (author := authors.get(mod["author"]["id"])) else [] for mod in mods]
