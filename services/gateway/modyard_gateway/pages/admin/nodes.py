"""The page that lists the download nodes, and lets an admin drain or forget one."""

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_ACTIONS = {"drain": ("PUT", "/drain"), "undrain": ("DELETE", "/drain"), "forget": ("DELETE", "")}

router = PageRouter()


@router.page("/admin/nodes")
async def nodes_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_page(ctx, Form(), page)


@router.post("/admin/nodes/{name}")
async def change_node_from_page(ctx: SignedInContextDep, name: str, form: FormDep) -> Response:
    with catch_form_errors(form):
        if (action := form.value("action")) not in _ACTIONS:
            raise unknown_action()
        method, suffix = _ACTIONS[action]
        await ctx.send(method, f"/api/v1/nodes/{quote_segment(name)}{suffix}")
        return ctx.redirect(f"/admin/nodes?done={action}")
    return await _render_page(ctx, form, "")


async def _render_page(ctx: PageContext, form: Form, page: str) -> Response:
    results = await get_page(ctx, "/api/v1/nodes", {}, page)
    return ctx.render("admin/nodes.html", status=form.status, form=form, results=results)
