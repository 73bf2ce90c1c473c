"""The pages on which admins find users, change roles, suspend them, clean up after them and reset their passwords."""

from fastapi import Response

from modyard_gateway.pages.admin.user_activity import LISTS, fetch_activity
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import page_not_found, unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

FILTERS = ("q", "role", "standing", "network", "joined_after", "joined_before")
_DELETED_BY_ACTION = {"lift": "suspension", "undo-cleanup": "cleanup", "clear-profile": "profile"}

router = PageRouter()


def read_filters(ctx: PageContext) -> dict[str, str]:
    return {name: ctx.request.query_params.get(name, "") for name in FILTERS}


@router.page("/admin/users")
async def users_page(ctx: SignedInContextDep, page: str = "") -> Response:
    query = read_filters(ctx)
    form, results = Form(query), {"items": [], "total": 0, "page": 1, "per_page": 1}
    with catch_form_errors(form, *query):
        results = await get_page(ctx, "/api/v1/users", query, page)
    return ctx.render("admin/users.html", status=form.status, form=form, results=results, query=query)


@router.page("/admin/users/{username}")
async def user_page(ctx: SignedInContextDep, username: str) -> Response:
    return await _render_page(ctx, username, Form())


@router.page("/admin/users/{username}/{name}")
async def user_list_page(ctx: SignedInContextDep, username: str, name: str, page: str = "") -> Response:
    if name not in LISTS:
        raise page_not_found()
    user = await ctx.get(f"/api/v1/users/{quote_segment(username)}/record")
    results = await get_page(ctx, *LISTS[name].build_request(user["username"]), page)
    return ctx.render("admin/user_list.html", user=user, name=name, activity_list=LISTS[name], results=results)


@router.post("/admin/users/{username}")
async def change_user_from_page(ctx: SignedInContextDep, username: str, form: FormDep) -> Response:
    user, action = f"/api/v1/users/{quote_segment(username)}", form.value("action")
    with catch_form_errors(form, "role", "reason", "level"):
        match action:
            case "role":
                changed = await ctx.send("PATCH", user, form.pick("role"))
                if ctx.viewer and changed["id"] == str(ctx.viewer.id) and changed["role"] != "admin":
                    return ctx.redirect("/account")
            case "suspend":
                await ctx.send("PUT", f"{user}/suspension", form.pick("reason"))
            case _ if action in _DELETED_BY_ACTION:
                await ctx.send("DELETE", f"{user}/{_DELETED_BY_ACTION[action]}")
            case "cleanup":
                await ctx.send("POST", f"{user}/cleanup", form.pick("reason"))
            case "level":
                await ctx.send("PUT", f"{user}/review-level", form.pick("level"))
            case "verify":
                await ctx.send("PUT", f"{user}/email-verification", form.pick("email"))
            case "reset":
                return await _render_page(ctx, username, form, await ctx.send("POST", f"{user}/reset-link"))
            case _:
                raise unknown_action()
        return ctx.redirect(f"/admin/users/{quote_segment(username)}?done={action}")
    return await _render_page(ctx, username, form)


async def _render_page(ctx: PageContext, username: str, form: Form, reset_link: object = None) -> Response:
    user = await ctx.get(f"/api/v1/users/{quote_segment(username)}/record")
    form.set_value("role", user["role"])
    activity = await fetch_activity(ctx, user["username"])
    if activity["review-level"]:
        form.set_value("level", activity["review-level"]["level"])
    return ctx.render(
        "admin/user.html",
        status=form.status,
        form=form,
        user=user,
        sign_up=await ctx.get(f"/api/v1/users/{quote_segment(username)}/sign-up"),
        lists=LISTS,
        activity=activity,
        reset_link=reset_link,
    )
