"""The routes for search, projects and their dependencies."""

from typing import Annotated, Literal

from fastapi import Query

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.text.fields import Line
from modyard_contracts.short_ids import short_id
from modyard_gateway.modrinth.facets import parse_facets
from modyard_gateway.modrinth.parameters import parse_list
from modyard_gateway.modrinth.portal_api import PortalApiDep
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.serializers import Json

MAX_HITS = 100

_SORTS = {"follows": "rating_up", "newest": "published_at", "updated": "updated_at"}

router = ModrinthRouter()


@router.read("/search")
async def search_projects(
    api: PortalApiDep,
    query: Annotated[Line, Query(max_length=2000)] = "",
    facets: Annotated[str, Query(max_length=20_000)] = "",
    index: Literal["relevance", "downloads", "follows", "newest", "updated"] = "relevance",
    offset: Annotated[int, Query(ge=0, le=1_000_000)] = 0,
    limit: Annotated[int, Query(ge=0)] = 10,
) -> Json:
    page = {"offset": offset, "limit": min(limit, MAX_HITS)}
    loaders = await api.list_from_games("loaders") if "categories" in facets else []
    search = {"q": query, "filters": parse_facets(facets, loaders), "sort": _SORTS.get(index, index), **page}
    results, serializer = await api.lookup("search", search), await api.get_serializer()
    return {"hits": [serializer.search_hit(mod) for mod in results["items"]], **page, "total_hits": results["total"]}


@router.read("/project/{project}")
async def get_project(api: PortalApiDep, project: Reference) -> Json:
    mod = await api.get_one("mods", project)
    return (await api.get_serializer()).project(mod)


@router.read("/project/{project}/check")
async def check_project(api: PortalApiDep, project: Reference) -> Json:
    return {"id": short_id((await api.get_one("mods", project))["id"])}


@router.read("/projects")
async def get_projects(api: PortalApiDep, ids: str) -> list[Json]:
    mods = await api.get_many("mods", parse_list("ids", ids))
    return list(map((await api.get_serializer()).project, mods))


@router.read("/project/{project}/dependencies")
async def get_project_dependencies(api: PortalApiDep, project: Reference) -> Json:
    releases = await api.get_free_releases(await api.get_one("mods", project))
    relations = [relation for release in releases for relation in release["relations"]]
    mods = await api.get_many("mods", filter(None, (relation["mod_id"] for relation in relations)))
    pinned = await api.get_many("releases", filter(None, (relation["release_id"] for relation in relations)))
    serializer = await api.get_serializer()
    return {"projects": list(map(serializer.project, mods)), "versions": list(map(serializer.version, pinned))}
