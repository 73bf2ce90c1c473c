"""The pages on which a user answers invitations to groups, and blocks users and groups."""

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

router = PageRouter()


@router.page("/groups/invitations")
async def group_invitations_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_invitations(ctx, Form(), page)


@router.post("/groups/invitations")
async def answer_invitation_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    assert ctx.viewer
    group, action = quote_segment(form.value("group")), form.value("action")
    with catch_form_errors(form):
        match action:
            case "accept":
                await ctx.send("POST", f"/api/v1/groups/{group}/members/{quote_segment(ctx.viewer.username)}/accept")
            case "decline":
                await ctx.send("DELETE", f"/api/v1/groups/invitations/{group}")
            case "block":
                invitation = await ctx.get(f"/api/v1/groups/{group}")
                await ctx.send("DELETE", f"/api/v1/groups/invitations/{group}?block=true")
                await ctx.send("POST", "/api/v1/blocks", {"username": invitation["invited_by"]}, timeout=60)
            case _:
                raise unknown_action()
        return ctx.redirect(build_url("/groups", done=action))
    return await _render_invitations(ctx, form, "")


@router.page("/groups/blocks")
async def blocks_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_blocks(ctx, Form(), page)


@router.post("/groups/blocks")
async def change_blocks_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "username"):
        if blocked := form.value("unblock"):
            await ctx.send("DELETE", f"/api/v1/blocks/{quote_segment(blocked)}")
        else:
            await ctx.send("POST", "/api/v1/blocks", form.pick("username"), timeout=60)
        return ctx.redirect(build_url("/groups/blocks", done="unblock" if blocked else "block"))
    return await _render_blocks(ctx, form, "")


async def _render_invitations(ctx: PageContext, form: Form, page: str) -> Response:
    results = await get_page(ctx, "/api/v1/groups/invitations", {}, page)
    return ctx.render("groups/invitations.html", status=form.status, form=form, results=results)


async def _render_blocks(ctx: PageContext, form: Form, page: str) -> Response:
    results = await get_page(ctx, "/api/v1/blocks", {}, page)
    return ctx.render("groups/blocks.html", status=form.status, form=form, results=results)
