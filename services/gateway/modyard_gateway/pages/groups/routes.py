"""The group routes. Each form posts to its own page, so that signing in again returns the user to it."""

from uuid import UUID

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.groups import invitations
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, parse_page_number, quote_segment

_API_PATH = "/api/v1/groups"
_INVITATIONS_SHOWN = 3

router = PageRouter()
router.include_router(invitations.router)


@router.page("/groups")
async def groups_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_groups(ctx, Form(), page)


@router.post("/groups")
async def create_group_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "name"):
        group = await ctx.send("POST", _API_PATH, form.pick("name"))
        return ctx.redirect(f"/groups/{group['id']}?done=formed")
    return await _render_groups(ctx, form, "")


@router.page("/groups/{group_id:uuid}")
async def group_page(ctx: SignedInContextDep, group_id: UUID, page: str = "") -> Response:
    return await _render_group(ctx, group_id, Form(), page)


@router.post("/groups/{group_id:uuid}")
async def change_group_from_page(ctx: SignedInContextDep, group_id: UUID, form: FormDep, page: str = "") -> Response:
    group, action = _group_api_path(group_id), form.value("action")
    member = f"{group}/members/{quote_segment(form.value('member'))}"
    with catch_form_errors(form, "name", "username"):
        match action:
            case "rename":
                await ctx.send("PATCH", group, form.pick("name"))
            case "add":
                await ctx.send("POST", f"{group}/members", form.pick("username"))
            case "promote" | "demote" if form.value("member"):
                await ctx.send("PATCH", member, {"manages": action == "promote"})
            case "remove" if form.value("member"):
                await ctx.send("DELETE", member)
            case _:
                raise unknown_action()
        number = parse_page_number(page)
        return ctx.redirect(build_url(f"/groups/{group_id}", done=action, page=number if number > 1 else None))
    return await _render_group(ctx, group_id, form, page)


@router.page("/groups/{group_id:uuid}/leave")
async def leave_group_page(ctx: SignedInContextDep, group_id: UUID) -> Response:
    group = await ctx.get(_group_api_path(group_id))
    if group["member_count"] == 1:
        return ctx.redirect(f"/groups/{group['id']}/disband")
    return ctx.render("groups/leave.html", group=group, form=Form())


@router.post("/groups/{group_id:uuid}/leave")
async def leave_group_from_page(ctx: SignedInContextDep, group_id: UUID, form: FormDep) -> Response:
    assert ctx.viewer
    try:
        member = f"{_group_api_path(group_id)}/members/{quote_segment(ctx.viewer.username)}"
        await ctx.send("DELETE", build_url(member, block="true" if form.value("block") else None))
    except Problem as problem:
        if problem.code != "last_member":
            raise
        return ctx.redirect(f"/groups/{group_id}/disband")
    return ctx.redirect("/groups?done=left")


@router.page("/groups/{group_id:uuid}/disband")
async def delete_group_page(ctx: SignedInContextDep, group_id: UUID) -> Response:
    group = await ctx.get(_group_api_path(group_id))
    return ctx.render("groups/delete.html", group=group) if group["manages"] else ctx.redirect(f"/groups/{group['id']}")


@router.post("/groups/{group_id:uuid}/disband")
async def delete_group_from_page(ctx: SignedInContextDep, group_id: UUID) -> Response:
    await ctx.send("DELETE", _group_api_path(group_id))
    return ctx.redirect("/groups?done=disbanded")


def _group_api_path(group_id: UUID) -> str:
    return f"{_API_PATH}/{group_id}"


async def _render_groups(ctx: PageContext, form: Form, page: str) -> Response:
    return ctx.render(
        "groups/list.html",
        status=form.status,
        form=form,
        results=await get_page(ctx, _API_PATH, {"accepted_only": "true"}, page),
        invitations=await ctx.get(f"{_API_PATH}/invitations", {"per_page": _INVITATIONS_SHOWN}),
    )


async def _render_group(ctx: PageContext, group_id: UUID, form: Form, page: str) -> Response:
    group = await ctx.get(_group_api_path(group_id))
    members = await get_page(ctx, f"{_group_api_path(group_id)}/members", {}, page)
    if not form.values("name"):
        form.set_value("name", group["name"])
    return ctx.render("groups/group.html", status=form.status, form=form, group=group, members=members)
