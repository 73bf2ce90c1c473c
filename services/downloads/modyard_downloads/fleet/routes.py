"""The routes with which admins list, drain and forget nodes."""

from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_downloads.fleet.registry import forget, load_nodes, set_drained
from modyard_downloads.fleet.schemas import Node

router = APIRouter(prefix="/api/v1/nodes", tags=["Nodes"])


@router.get("")
async def list_nodes(runtime: RuntimeDep, _: Admin, paging: Annotated[Pagination, Query()]) -> Page[Node]:
    """List the download nodes with their health and load. The portal's own comes first, and the rest follow by name."""
    nodes = await load_nodes(runtime.db)
    return Page(items=nodes[paging.offset :][: paging.per_page], total=len(nodes))


@router.put("/{name}/drain")
async def drain_node(runtime: RuntimeDep, admin: Admin, name: str) -> Node:
    """Stop sending new downloads to the node. Those in progress finish. The node stays drained after a restart."""
    return await set_drained(runtime.db, name, True, admin)


@router.delete("/{name}/drain")
async def undrain_node(runtime: RuntimeDep, admin: Admin, name: str) -> Node:
    """Put a drained node back into the rotation."""
    return await set_drained(runtime.db, name, False, admin)


@router.delete("/{name}", status_code=204)
async def forget_node(runtime: RuntimeDep, admin: Admin, name: str) -> None:
    """Remove a silent node from the list. If the node is started again, it rejoins."""
    await forget(runtime.db, name, admin)
