"""The pages for upload types, their size limits, and users' storage quotas."""

from fastapi import Response

from modyard_chassis.problems import Invalid
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_PAGE_PATH = "/admin/upload-types"
_API_PATH = "/api/v1/upload-types"

router = PageRouter()


@router.page(_PAGE_PATH)
async def upload_types_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_list(ctx, Form(), page)


@router.post(_PAGE_PATH)
async def change_upload_limits_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    action, username = form.value("action"), form.value("username").strip()
    with catch_form_errors(form, "name", "description", "username", "quota"):
        match action:
            case "register":
                upload_type = await ctx.send("POST", _API_PATH, form.pick("name", "description"))
                return ctx.redirect(f"{_PAGE_PATH}/{upload_type['id']}?done=register")
            case "quota" | "reset" if not username or "/" in username:
                raise Invalid("invalid_input", "Enter a username.", field="username")
            case "quota":
                await ctx.send("PUT", f"/api/v1/quotas/{quote_segment(username)}", form.pick("quota"))
            case "reset":
                await ctx.send("DELETE", f"/api/v1/quotas/{quote_segment(username)}")
            case _:
                raise unknown_action()
        return ctx.redirect(f"{_PAGE_PATH}?done={action}")
    return await _render_list(ctx, form, "")


@router.page(_PAGE_PATH + "/{type_id:int}")
async def upload_type_page(ctx: SignedInContextDep, type_id: int) -> Response:
    return await _render_type(ctx, type_id, Form())


@router.post(_PAGE_PATH + "/{type_id:int}")
async def change_upload_type_from_page(ctx: SignedInContextDep, type_id: int, form: FormDep) -> Response:
    type_path, action = f"{_API_PATH}/{type_id}", form.value("action")
    constraint = f"{type_path}/constraints/" + "/".join(map(quote_segment, form.value("constraint").split("/", 1)))
    with catch_form_errors(form, "name", "description", "media_type", "max_size"):
        match action:
            case "update":
                await ctx.send("PUT", type_path, form.pick("name", "description"))
            case "activate" | "deactivate":
                await ctx.send("POST", f"{type_path}/{action}")
            case "add":
                await ctx.send("POST", f"{type_path}/constraints", form.pick("media_type", "max_size"))
            case "resize":
                await ctx.send("PUT", constraint, form.pick("max_size"))
            case "remove":
                await ctx.send("DELETE", constraint)
            case _:
                raise unknown_action()
        return ctx.redirect(f"{_PAGE_PATH}/{type_id}?done={action}")
    return await _render_type(ctx, type_id, form)


async def _render_list(ctx: PageContext, form: Form, page: str) -> Response:
    types = await ctx.get(_API_PATH, {"per_page": 100})  # There are at most 100 upload types.
    quotas = await get_page(ctx, "/api/v1/quotas", {}, page)
    return ctx.render("admin/upload_types.html", status=form.status, form=form, types=types, quotas=quotas)


async def _render_type(ctx: PageContext, type_id: int, posted: Form) -> Response:
    """Each form on the page shows the stored values, except the one just rejected, which shows what was entered."""
    upload_type, action = await ctx.get(f"{_API_PATH}/{type_id}"), posted.value("action")
    limit_forms = {
        constraint["media_type"]: Form({"max_size": _format_exact_size(constraint["max_size"])})
        for constraint in upload_type["constraints"]
    }
    if action == "resize" and posted.value("constraint") in limit_forms:
        limit_forms[posted.value("constraint")] = posted
    name_form = posted if action == "update" else Form({name: upload_type[name] for name in ("name", "description")})
    forms = {
        "form": posted,
        "limit_forms": limit_forms,
        "name_form": name_form,
        "add_limit_form": posted if action == "add" else Form(),
    }
    return ctx.render("admin/upload_type.html", status=posted.status, upload_type=upload_type, **forms)


def _format_exact_size(size: int) -> str:
    """Format a size without rounding, so that saving an unchanged form does not change the limit."""
    units = ((1 << 40, "TiB"), (1 << 30, "GiB"), (1 << 20, "MiB"), (10**9, "GB"), (10**6, "MB"), (1 << 10, "KiB"))
    return next((f"{size // unit} {name}" for unit, name in units if size % unit == 0), f"{size} B")
