"""The route for the caller's library."""

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_store.dependencies import Customer, PaginationQuery, create_store_router
from modyard_store.library import queries
from modyard_store.library.schemas import BoughtRelease

router = create_store_router()


@router.get("/library")
async def list_library(pagination: PaginationQuery, customer: Customer, runtime: RuntimeDep) -> Page[BoughtRelease]:
    """List the releases that the caller has bought, newest first."""
    return await queries.list_bought_releases(runtime, customer.id, pagination)
