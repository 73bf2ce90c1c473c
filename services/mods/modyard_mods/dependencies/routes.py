from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

from modyard_chassis.problems import NotSignedIn
from modyard_chassis.web.dependencies import RuntimeDep, get_viewer, get_viewer_if_available
from modyard_chassis.web.pagination import Pagination
from modyard_mods.catalogue.schemas import ModPage
from modyard_mods.dependencies import queries
from modyard_mods.dependencies.schemas import Closure, Definitions, DefinitionsRequest
from modyard_mods.editing.schemas import Version

router = APIRouter(prefix="/api/v1", tags=["Dependencies"])


@router.post("/definitions", response_model=Definitions)
async def get_definitions(request: Request, runtime: RuntimeDep, body: DefinitionsRequest) -> Response:
    """Get the releases, direct dependencies, prices and files of the named public mods and of the names' providers."""
    try:
        viewer = await get_viewer(request)
    except NotSignedIn as error:
        raise NotSignedIn("E_AUTH", error.detail, headers=queries.BEARER_CHALLENGE) from None
    definitions = await queries.load_definitions(runtime, viewer, body.elements)
    return Response(to_json(definitions), media_type="application/json")


@router.get("/mods/{mod}/dependents", response_model=ModPage)
async def list_dependents(
    request: Request, runtime: RuntimeDep, mod: str, pagination: Annotated[Pagination, Query()]
) -> Response:
    """List the public mods whose default release requires this mod by its element id, the most popular first."""
    page = await queries.load_dependents(runtime, await get_viewer_if_available(request), mod, pagination)
    return Response(page, media_type="application/json")


@router.get("/mods/{mod}/closure")
async def get_closure(
    request: Request, runtime: RuntimeDep, mod: str, version: Annotated[Version, Query()] = ""
) -> Closure:
    """Get a public release and all that it requires, directly or not. Without `version`, use the default release."""
    return await queries.load_closure(runtime, await get_viewer_if_available(request), mod, version)
