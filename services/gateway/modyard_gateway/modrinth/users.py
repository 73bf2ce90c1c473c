"""The routes for users and teams. A project's team has one member, its author, and shares the project's id."""

from typing import Any

from modyard_chassis.database.batch_lookup import Reference
from modyard_gateway.modrinth.parameters import parse_list
from modyard_gateway.modrinth.portal_api import PortalApi, PortalApiDep
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.serializers import Json, serialize_team_owner, serialize_user

_MODS_PER_CALL = 500

router = ModrinthRouter()


@router.read("/user/{name}")
async def get_modrinth_user(api: PortalApiDep, name: Reference) -> Json:
    return serialize_user(await api.get_one("users", name), api.public_url)


@router.read("/users")
async def get_modrinth_users(api: PortalApiDep, ids: str) -> list[Json]:
    return [serialize_user(profile, api.public_url) for profile in await api.get_many("users", parse_list("ids", ids))]


@router.read("/user/{name}/projects")
async def list_user_projects(api: PortalApiDep, name: Reference) -> list[Json]:
    by_author = {"field": "author", "value": (await api.get_one("users", name))["username"]}
    search = {"filters": [[by_author]], "sort": "published_at", "limit": _MODS_PER_CALL}
    mods: list[Any] = []
    while True:
        page = await api.lookup("search", search | {"offset": len(mods)})
        mods += page["items"]
        if len(page["items"]) < _MODS_PER_CALL:
            return list(map((await api.get_serializer()).project, mods))


@router.read("/project/{project}/members")
@router.read("/team/{project}/members", "list_members_by_team")
async def list_team_members(api: PortalApiDep, project: Reference) -> list[Json]:
    return (await _get_teams(api, [await api.get_one("mods", project)]))[0]


@router.read("/teams")
async def get_teams(api: PortalApiDep, ids: str) -> list[list[Json]]:
    return await _get_teams(api, await api.get_many("mods", parse_list("ids", ids)))


async def _get_teams(api: PortalApi, mods: list[Any]) -> list[list[Json]]:
    authors = {profile["id"]: profile for profile in await api.get_many("users", [mod["author"]["id"] for mod in mods])}
    return [
        [serialize_team_owner(mod, author, api.public_url)] if (author := authors.get(mod["author"]["id"])) else []
        for mod in mods
    ]
