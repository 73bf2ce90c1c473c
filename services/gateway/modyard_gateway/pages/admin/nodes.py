"""The download nodes, and draining or forgetting one."""

from fastapi import Response

from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.problems import no_such_button
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

_ACTIONS = {"drain": ("PUT", "/drain"), "undrain": ("DELETE", "/drain"), "forget": ("DELETE", "")}

router = PageRouter()


@router.page("/admin/nodes")
async def nodes_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show(visit, Form(), page)


@router.post("/admin/nodes/{name}")
async def change_node_from_page(visit: SignedInVisit, name: str, form: Posted) -> Response:
    with refusals_on(form):
        if (action := form.value("action")) not in _ACTIONS:
            raise no_such_button()
        method, rest = _ACTIONS[action]
        await visit.send(method, f"/api/v1/nodes/{segment(name)}{rest}")
        return visit.redirect(f"/admin/nodes?done={action}")
    return await _show(visit, form, "")


async def _show(visit: Visit, form: Form, page: str) -> Response:
    found = await page_of(visit, "/api/v1/nodes", {}, page)
    return visit.show("admin/nodes.html", status=form.status, form=form, found=found)
