"""Search, projects and their dependencies."""

from typing import Annotated, Literal

from fastapi import Query

from modyard_chassis.database.batch_lookup import Reference
from modyard_chassis.text.fields import Line
from modyard_contracts.short_ids import short_id
from modyard_gateway.modrinth.facets import filters_for
from modyard_gateway.modrinth.parameters import listed
from modyard_gateway.modrinth.portal_api import Public
from modyard_gateway.modrinth.router import ModrinthRouter
from modyard_gateway.modrinth.serializers import Json

MAX_HITS = 100

_SORTS = {"follows": "rating_up", "newest": "published_at", "updated": "updated_at"}

router = ModrinthRouter()


@router.read("/search")
async def search_projects(
    catalogue: Public,
    query: Annotated[Line, Query(max_length=2000)] = "",
    facets: Annotated[str, Query(max_length=20_000)] = "",
    index: Literal["relevance", "downloads", "follows", "newest", "updated"] = "relevance",
    offset: Annotated[int, Query(ge=0, le=1_000_000)] = 0,
    limit: Annotated[int, Query(ge=0)] = 10,
) -> Json:
    page = {"offset": offset, "limit": min(limit, MAX_HITS)}
    wanted = {"q": query, "filters": filters_for(facets), "sort": _SORTS.get(index, index), **page}
    results, shapes = await catalogue.ask("search", wanted), await catalogue.shapes()
    return {"hits": [shapes.hit(mod) for mod in results["items"]], **page, "total_hits": results["total"]}


@router.read("/project/{project}")
async def get_project(catalogue: Public, project: Reference) -> Json:
    mod = await catalogue.one("mods", project)
    return (await catalogue.shapes()).project(mod)


@router.read("/project/{project}/check")
async def check_project(catalogue: Public, project: Reference) -> Json:
    return {"id": short_id((await catalogue.one("mods", project))["id"])}


@router.read("/projects")
async def get_projects(catalogue: Public, ids: str) -> list[Json]:
    mods = await catalogue.many("mods", listed("ids", ids))
    return list(map((await catalogue.shapes()).project, mods))


@router.read("/project/{project}/dependencies")
async def get_project_dependencies(catalogue: Public, project: Reference) -> Json:
    releases = await catalogue.releases_of(await catalogue.one("mods", project))
    relations = [relation for release in releases for relation in release["relations"]]
    mods = await catalogue.many("mods", filter(None, (each["mod_id"] for each in relations)))
    pinned = await catalogue.many("releases", filter(None, (each["release_id"] for each in relations)))
    shapes = await catalogue.shapes()
    return {"projects": list(map(shapes.project, mods)), "versions": list(map(shapes.version, pinned))}
