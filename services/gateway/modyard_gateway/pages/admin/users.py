"""Finding users, and what an admin can do about one."""

from fastapi import Response

from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.problems import no_such_button
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

router = PageRouter()


@router.page("/admin/users")
async def users_page(visit: SignedInVisit, q: str = "", role: str = "", standing: str = "", page: str = "") -> Response:
    query = {"q": q, "role": role, "standing": standing}
    form, found = Form(query), {"items": [], "total": 0, "page": 1, "per_page": 1}
    with refusals_on(form, *query):
        found = await page_of(visit, "/api/v1/users", query, page)
    return visit.show("admin/users.html", status=form.status, form=form, found=found, query=query)


@router.page("/admin/users/{username}")
async def user_page(visit: SignedInVisit, username: str) -> Response:
    return await _show(visit, username, Form())


@router.post("/admin/users/{username}")
async def change_user_from_page(visit: SignedInVisit, username: str, form: Posted) -> Response:
    user, action = f"/api/v1/users/{segment(username)}", form.value("action")
    with refusals_on(form, "role", "reason"):
        match action:
            case "role":
                changed = await visit.send("PATCH", user, form.pick("role"))
                if visit.viewer and changed["id"] == str(visit.viewer.id) and changed["role"] != "admin":
                    return visit.redirect("/account")
            case "suspend":
                await visit.send("PUT", f"{user}/suspension", form.pick("reason"))
            case "lift":
                await visit.send("DELETE", f"{user}/suspension")
            case "reset":
                return await _show(visit, username, form, await visit.send("POST", f"{user}/reset-link"))
            case _:
                raise no_such_button()
        return visit.redirect(f"/admin/users/{segment(username)}?done={action}")
    return await _show(visit, username, form)


async def _show(visit: Visit, username: str, form: Form, reset: object = None) -> Response:
    user = await visit.get(f"/api/v1/users/{segment(username)}/record")
    form.replace("role", user["role"])
    return visit.show("admin/user.html", status=form.status, form=form, user=user, reset=reset)
