"""The Share page, which shows and changes who has access to a folder, a file or a version, and giving up a share."""

from fastapi import Response

from modyard_chassis.problems import Invalid, Problem
from modyard_gateway.pages.folders.dependencies import (
    FILE_PATH,
    FOLDER_PATH,
    VERSION_PATH,
    ItemPage,
    SignedInItemPageDep,
)
from modyard_gateway.web.dependencies import FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url

_DEFAULT_GRANT = {"kind": "user", "privileges": "read"}

router = PageRouter()


@router.page(f"{FOLDER_PATH}/sharing")
@router.page(f"{FILE_PATH}/sharing")
@router.page(f"{VERSION_PATH}/sharing")
async def sharing_page(item_page: SignedInItemPageDep, change: str = "") -> Response:
    """`change` is the id of a user or group, or "everyone". The form is then filled in with their grant."""
    sharing = await item_page.ctx.get(_sharing_api_path(item_page))
    form = Form(_DEFAULT_GRANT)
    for access in sharing["access"]:
        principal = access["party"]
        if access["why"] == "granted" and change == (principal["id"] or "everyone"):
            identity_fields = [("kind", principal["kind"]), ("name", principal["name"] if principal["id"] else "")]
            form = Form([*identity_fields, *(("privileges", privilege) for privilege in access["privileges"])])
    return item_page.render("sharing.html", form, sharing=sharing)


@router.post(f"{FOLDER_PATH}/sharing")
@router.post(f"{FILE_PATH}/sharing")
@router.post(f"{VERSION_PATH}/sharing")
async def share_from_page(item_page: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form, "name", "privileges"):
        done = await _apply_sharing_form(item_page, form)
        if not await _is_still_admin(item_page):
            return item_page.redirect_with_message("/folders", "resigned")
        return item_page.redirect_with_message(build_url(f"{item_page.path}/sharing", back=item_page.back_url), done)
    return item_page.render("sharing.html", form, sharing=await item_page.ctx.get(_sharing_api_path(item_page)))


@router.page(f"{FOLDER_PATH}/dismiss")
@router.page(f"{FILE_PATH}/dismiss")
@router.page(f"{VERSION_PATH}/dismiss")
async def dismiss_share_page(item_page: SignedInItemPageDep, by: str = "") -> Response:
    return item_page.render("dismiss.html", shared_by=by)


@router.post(f"{FOLDER_PATH}/dismiss")
@router.post(f"{FILE_PATH}/dismiss")
@router.post(f"{VERSION_PATH}/dismiss")
async def dismiss_share_from_page(item_page: SignedInItemPageDep, form: FormDep, by: str = "") -> Response:
    with catch_form_errors(form):
        if blocked := form.value("block"):
            await item_page.ctx.send("POST", "/api/v1/blocks", {"username": blocked})
        await item_page.ctx.send("DELETE", f"/api/v1/folders/shared/{item_page.item['id']}")
        return item_page.redirect_with_message(item_page.back_url or "/folders", "dismissed")
    return item_page.render("dismiss.html", form, shared_by=by)


async def _apply_sharing_form(item_page: ItemPage, form: Form) -> str:
    send, api_path = item_page.ctx.send, _sharing_api_path(item_page)
    if inherits := form.value("inherits"):
        await send("PATCH", api_path, {"inherits": inherits})
        return "inheritance"
    if removed := form.value("remove"):
        kind, _, principal_id = removed.partition(":")
        await send("PUT", f"{api_path}/grants", {"kind": kind, "id": principal_id or None, "privileges": []})
        return "removed"
    if not form.values("privileges"):  # The API would treat an empty list as removing the grant.
        raise Invalid("privileges_missing", "Choose at least one permission.", field="privileges")
    name = form.value("name").strip() or None
    if name and form.value("kind") == "everyone":  # A mistake here would make public what was meant for one person.
        raise Invalid("name_unwanted", "To share with everyone, leave the name empty.", field="name")
    await send(
        "PUT", f"{api_path}/grants", {**form.pick("kind"), "name": name, "privileges": form.values("privileges")}
    )
    return "granted"


async def _is_still_admin(item_page: ItemPage) -> bool:
    try:
        return "admin" in (await item_page.ctx.get(item_page.api_path))["may"]
    except Problem as problem:
        return problem.status != 404


def _sharing_api_path(item_page: ItemPage) -> str:
    return f"/api/v1/folders/sharing/{item_page.item['id']}"
