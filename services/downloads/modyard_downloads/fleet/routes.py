"""The register of nodes, for admins."""

from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_downloads.fleet.registry import Node, forget, load_nodes, set_drained

router = APIRouter(prefix="/api/v1/nodes", tags=["Nodes"])


@router.get("")
async def list_nodes(runtime: RuntimeDep, _: Admin, paging: Annotated[Pagination, Query()]) -> Page[Node]:
    """The download nodes with their health and load: the portal's own first, then by name."""
    found = await load_nodes(runtime.db)
    return Page(items=found[paging.offset :][: paging.per_page], total=len(found))


@router.put("/{name}/drain")
async def drain_node(runtime: RuntimeDep, admin: Admin, name: str) -> Node:
    """Send the node no new downloads. Those under way finish. It stays drained over a restart."""
    return await set_drained(runtime.db, name, True, admin)


@router.delete("/{name}/drain")
async def undrain_node(runtime: RuntimeDep, admin: Admin, name: str) -> Node:
    """Put a drained node back into the rotation."""
    return await set_drained(runtime.db, name, False, admin)


@router.delete("/{name}", status_code=204)
async def forget_node(runtime: RuntimeDep, admin: Admin, name: str) -> None:
    """Take a silent node off the list. If it runs again, it joins again."""
    await forget(runtime.db, name, admin)
