"""The registry of upload types, and users' storage quotas."""

from fastapi import Response

from modyard_chassis.problems import Invalid
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.problems import no_such_button
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

_HERE, _TYPES = "/admin/upload-types", "/api/v1/upload-types"

router = PageRouter()


@router.page(_HERE)
async def upload_types_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show_all(visit, Form(), page)


@router.post(_HERE)
async def change_upload_limits_from_page(visit: SignedInVisit, form: Posted) -> Response:
    action, username = form.value("action"), form.value("username").strip()
    with refusals_on(form, "name", "description", "username", "quota"):
        match action:
            case "register":
                kind = await visit.send("POST", _TYPES, form.pick("name", "description"))
                return visit.redirect(f"{_HERE}/{kind['id']}?done=register")
            case "quota" | "reset" if not username or "/" in username:
                raise Invalid("invalid_input", "Give a user's name.", field="username")
            case "quota":
                await visit.send("PUT", f"/api/v1/quotas/{segment(username)}", form.pick("quota"))
            case "reset":
                await visit.send("DELETE", f"/api/v1/quotas/{segment(username)}")
            case _:
                raise no_such_button()
        return visit.redirect(f"{_HERE}?done={action}")
    return await _show_all(visit, form, "")


@router.page(_HERE + "/{type_id:int}")
async def upload_type_page(visit: SignedInVisit, type_id: int) -> Response:
    return await _show_one(visit, type_id, Form())


@router.post(_HERE + "/{type_id:int}")
async def change_upload_type_from_page(visit: SignedInVisit, type_id: int, form: Posted) -> Response:
    kind, action = f"{_TYPES}/{type_id}", form.value("action")
    constraint = f"{kind}/constraints/" + "/".join(map(segment, form.value("constraint").split("/", 1)))
    with refusals_on(form, "name", "description", "media_type", "max_size"):
        match action:
            case "update":
                await visit.send("PUT", kind, form.pick("name", "description"))
            case "activate" | "deactivate":
                await visit.send("POST", f"{kind}/{action}")
            case "add":
                await visit.send("POST", f"{kind}/constraints", form.pick("media_type", "max_size"))
            case "resize":
                await visit.send("PUT", constraint, form.pick("max_size"))
            case "remove":
                await visit.send("DELETE", constraint)
            case _:
                raise no_such_button()
        return visit.redirect(f"{_HERE}/{type_id}?done={action}")
    return await _show_one(visit, type_id, form)


async def _show_all(visit: Visit, form: Form, page: str) -> Response:
    types = await visit.get(_TYPES, {"per_page": 100})  # as many as there can be
    quotas = await page_of(visit, "/api/v1/quotas", {}, page)
    return visit.show("admin/upload_types.html", status=form.status, form=form, types=types, quotas=quotas)


async def _show_one(visit: Visit, type_id: int, posted: Form) -> Response:
    """Each of the page's forms shows what is stored, but for the one that was just refused."""
    kind, action = await visit.get(f"{_TYPES}/{type_id}"), posted.value("action")
    limits = {each["media_type"]: Form({"max_size": _exactly(each["max_size"])}) for each in kind["constraints"]}
    if action == "resize" and posted.value("constraint") in limits:
        limits[posted.value("constraint")] = posted
    naming = posted if action == "update" else Form({name: kind[name] for name in ("name", "description")})
    forms = {"form": posted, "limits": limits, "naming": naming, "adding": posted if action == "add" else Form()}
    return visit.show("admin/upload_type.html", status=posted.status, kind=kind, **forms)


def _exactly(size: int) -> str:
    """Not rounded, so that saving a form as it stands changes nothing."""
    units = ((1 << 40, "TiB"), (1 << 30, "GiB"), (1 << 20, "MiB"), (10**9, "GB"), (10**6, "MB"), (1 << 10, "KiB"))
    return next((f"{size // unit} {name}" for unit, name in units if size % unit == 0), f"{size} B")
