"""The registry of upload types, and users' storage quotas."""

from fastapi import Response

from modyard_chassis.problems import Invalid
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_HERE, _TYPES = "/admin/upload-types", "/api/v1/upload-types"

router = PageRouter()


@router.page(_HERE)
async def upload_types_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _show_all(ctx, Form(), page)


@router.post(_HERE)
async def change_upload_limits_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    action, username = form.value("action"), form.value("username").strip()
    with catch_form_errors(form, "name", "description", "username", "quota"):
        match action:
            case "register":
                kind = await ctx.send("POST", _TYPES, form.pick("name", "description"))
                return ctx.redirect(f"{_HERE}/{kind['id']}?done=register")
            case "quota" | "reset" if not username or "/" in username:
                raise Invalid("invalid_input", "Give a user's name.", field="username")
            case "quota":
                await ctx.send("PUT", f"/api/v1/quotas/{quote_segment(username)}", form.pick("quota"))
            case "reset":
                await ctx.send("DELETE", f"/api/v1/quotas/{quote_segment(username)}")
            case _:
                raise unknown_action()
        return ctx.redirect(f"{_HERE}?done={action}")
    return await _show_all(ctx, form, "")


@router.page(_HERE + "/{type_id:int}")
async def upload_type_page(ctx: SignedInContextDep, type_id: int) -> Response:
    return await _show_one(ctx, type_id, Form())


@router.post(_HERE + "/{type_id:int}")
async def change_upload_type_from_page(ctx: SignedInContextDep, type_id: int, form: FormDep) -> Response:
    kind, action = f"{_TYPES}/{type_id}", form.value("action")
    constraint = f"{kind}/constraints/" + "/".join(map(quote_segment, form.value("constraint").split("/", 1)))
    with catch_form_errors(form, "name", "description", "media_type", "max_size"):
        match action:
            case "update":
                await ctx.send("PUT", kind, form.pick("name", "description"))
            case "activate" | "deactivate":
                await ctx.send("POST", f"{kind}/{action}")
            case "add":
                await ctx.send("POST", f"{kind}/constraints", form.pick("media_type", "max_size"))
            case "resize":
                await ctx.send("PUT", constraint, form.pick("max_size"))
            case "remove":
                await ctx.send("DELETE", constraint)
            case _:
                raise unknown_action()
        return ctx.redirect(f"{_HERE}/{type_id}?done={action}")
    return await _show_one(ctx, type_id, form)


async def _show_all(ctx: PageContext, form: Form, page: str) -> Response:
    types = await ctx.get(_TYPES, {"per_page": 100})  # as many as there can be
    quotas = await get_page(ctx, "/api/v1/quotas", {}, page)
    return ctx.render("admin/upload_types.html", status=form.status, form=form, types=types, quotas=quotas)


async def _show_one(ctx: PageContext, type_id: int, posted: Form) -> Response:
    """Each of the page's forms shows what is stored, but for the one that was just refused."""
    kind, action = await ctx.get(f"{_TYPES}/{type_id}"), posted.value("action")
    limits = {each["media_type"]: Form({"max_size": _exactly(each["max_size"])}) for each in kind["constraints"]}
    if action == "resize" and posted.value("constraint") in limits:
        limits[posted.value("constraint")] = posted
    naming = posted if action == "update" else Form({name: kind[name] for name in ("name", "description")})
    forms = {"form": posted, "limits": limits, "naming": naming, "adding": posted if action == "add" else Form()}
    return ctx.render("admin/upload_type.html", status=posted.status, kind=kind, **forms)


def _exactly(size: int) -> str:
    """Not rounded, so that saving a form as it stands changes nothing."""
    units = ((1 << 40, "TiB"), (1 << 30, "GiB"), (1 << 20, "MiB"), (10**9, "GB"), (10**6, "MB"), (1 << 10, "KiB"))
    return next((f"{size // unit} {name}" for unit, name in units if size % unit == 0), f"{size} B")
