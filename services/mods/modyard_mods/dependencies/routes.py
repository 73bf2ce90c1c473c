from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

from modyard_chassis.problems import NotSignedIn
from modyard_chassis.web.dependencies import RuntimeDep, get_viewer, get_viewer_if_available
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.mods import DEFAULT_GAME
from modyard_formats.candidates import Target
from modyard_mods.catalogue.schemas import FilterValue, ModPage
from modyard_mods.dependencies import queries
from modyard_mods.dependencies.schemas import (
    Closure,
    Definitions,
    DefinitionsRequest,
    DependencyCheck,
    UnknownDependency,
)
from modyard_mods.dependencies.suggestions import find_unknown_dependencies
from modyard_mods.editing.dependencies import Publisher
from modyard_mods.editing.schemas import Version

router = APIRouter(prefix="/api/v1", tags=["Dependencies"])


@router.post("/definitions", response_model=Definitions)
async def get_definitions(request: Request, runtime: RuntimeDep, body: DefinitionsRequest) -> Response:
    """Get the releases, direct dependencies, prices and files of the named public mods and of the names' providers."""
    try:
        viewer = await get_viewer(request)
    except NotSignedIn as error:
        raise NotSignedIn("E_AUTH", error.detail, headers=queries.BEARER_CHALLENGE) from None
    definitions = await queries.load_definitions(runtime, viewer, body.elements, body.game or DEFAULT_GAME)
    return Response(to_json(definitions), media_type="application/json")


@router.get("/mods/{mod}/dependents", response_model=ModPage)
async def list_dependents(
    request: Request, runtime: RuntimeDep, mod: str, pagination: Annotated[Pagination, Query()]
) -> Response:
    """List the public mods whose default release requires this mod by any of its names, the most popular first."""
    page = await queries.load_dependents(runtime, await get_viewer_if_available(request), mod, pagination)
    return Response(page, media_type="application/json")


@router.get("/mods/{mod}/closure")
async def get_closure(
    request: Request,
    runtime: RuntimeDep,
    mod: str,
    version: Annotated[Version, Query()] = "",
    game_version: Annotated[FilterValue, Query(description="Take only releases for this version of the game.")] = "",
    loader: Annotated[FilterValue, Query(description="Take only releases for this loader.")] = "",
    pre: Annotated[bool, Query(description="Prefer a beta or an alpha that is above every stable release.")] = False,
) -> Closure:
    """Get a public release and all that it requires, directly or not. Without `version`, use the default release."""
    target = Target(game_version, loader, pre)
    return await queries.load_closure(runtime, await get_viewer_if_available(request), mod, version, target)


@router.post("/mods/{mod}/dependency-check")
async def check_dependencies(
    runtime: RuntimeDep, user: Publisher, mod: str, body: DependencyCheck
) -> Page[UnknownDependency]:
    """List the names in these requirements that neither a public mod nor the game has. This saves nothing."""
    items = await find_unknown_dependencies(runtime, user, mod, body.requirements)
    return Page(items=items, total=len(items))
