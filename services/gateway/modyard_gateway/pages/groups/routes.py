"""Each form posts to its own page, so that signing in again leads back to it."""

from uuid import UUID

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.problems import no_such_button
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import link, page_number, segment

_API = "/api/v1/groups"

router = PageRouter()


@router.page("/groups")
async def groups_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show_groups(visit, Form(), page)


@router.post("/groups")
async def form_group_from_page(visit: SignedInVisit, form: Posted) -> Response:
    with refusals_on(form, "name"):
        group = await visit.send("POST", _API, form.pick("name"))
        return visit.redirect(f"/groups/{group['id']}?done=formed")
    return await _show_groups(visit, form, "")


@router.page("/groups/{group_id:uuid}")
async def group_page(visit: SignedInVisit, group_id: UUID, page: str = "") -> Response:
    return await _show_group(visit, group_id, Form(), page)


@router.post("/groups/{group_id:uuid}")
async def change_group_from_page(visit: SignedInVisit, group_id: UUID, form: Posted, page: str = "") -> Response:
    group, action = _api(group_id), form.value("action")
    member = f"{group}/members/{segment(form.value('member'))}"
    with refusals_on(form, "name", "username"):
        match action:
            case "rename":
                await visit.send("PATCH", group, form.pick("name"))
            case "add":
                await visit.send("POST", f"{group}/members", form.pick("username"))
            case "promote" | "demote" if form.value("member"):
                await visit.send("PATCH", member, {"manages": action == "promote"})
            case "remove" if form.value("member"):
                await visit.send("DELETE", member)
            case _:
                raise no_such_button()
        number = page_number(page)
        return visit.redirect(link(f"/groups/{group_id}", done=action, page=number if number > 1 else None))
    return await _show_group(visit, group_id, form, page)


@router.page("/groups/{group_id:uuid}/leave")
async def leave_group_page(visit: SignedInVisit, group_id: UUID) -> Response:
    group = await visit.get(_api(group_id))
    if group["member_count"] == 1:
        return visit.redirect(f"/groups/{group['id']}/disband")
    return visit.show("groups/leave.html", group=group)


@router.post("/groups/{group_id:uuid}/leave")
async def leave_group_from_page(visit: SignedInVisit, group_id: UUID) -> Response:
    assert visit.viewer
    try:
        await visit.send("DELETE", f"{_api(group_id)}/members/{segment(visit.viewer.username)}")
    except Problem as problem:
        if problem.code != "last_member":
            raise
        return visit.redirect(f"/groups/{group_id}/disband")
    return visit.redirect("/groups?done=left")


@router.page("/groups/{group_id:uuid}/disband")
async def disband_group_page(visit: SignedInVisit, group_id: UUID) -> Response:
    group = await visit.get(_api(group_id))
    return (
        visit.show("groups/delete.html", group=group) if group["manages"] else visit.redirect(f"/groups/{group['id']}")
    )


@router.post("/groups/{group_id:uuid}/disband")
async def disband_group_from_page(visit: SignedInVisit, group_id: UUID) -> Response:
    await visit.send("DELETE", _api(group_id))
    return visit.redirect("/groups?done=disbanded")


def _api(group_id: UUID) -> str:
    return f"{_API}/{group_id}"


async def _show_groups(visit: Visit, form: Form, page: str) -> Response:
    return visit.show("groups/list.html", status=form.status, form=form, found=await page_of(visit, _API, {}, page))


async def _show_group(visit: Visit, group_id: UUID, form: Form, page: str) -> Response:
    group = await visit.get(_api(group_id))
    members = await page_of(visit, f"{_api(group_id)}/members", {}, page)
    if not form.values("name"):
        form.replace("name", group["name"])
    return visit.show("groups/group.html", status=form.status, form=form, group=group, members=members)
