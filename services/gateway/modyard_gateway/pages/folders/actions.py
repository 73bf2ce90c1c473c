"""The pages for creating, renaming, moving, copying and deleting folders and files."""

from fastapi import Response

from modyard_gateway.pages.folders.dependencies import (
    FILE_PATH,
    FOLDER_PATH,
    VERSION_PATH,
    ItemPage,
    SignedInItemPageDep,
)
from modyard_gateway.pages.folders.destinations import TOP_LEVEL, list_destinations
from modyard_gateway.web.dependencies import FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter

_TREE_OPERATION_TIMEOUT = 120
"""In seconds. Moving, copying and deleting take longer the more a folder contains."""

router = PageRouter()


@router.page(f"{FOLDER_PATH}/new")
async def new_folder_page(parent: SignedInItemPageDep) -> Response:
    parent.require_privilege("write")
    return parent.render("new.html")


@router.post(f"{FOLDER_PATH}/new")
async def create_folder_from_page(parent: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form, "name"):
        await parent.ctx.send("POST", "/api/v1/folders", {**form.pick("name"), "parent": parent.item["id"]})
        return parent.redirect_with_message(parent.back_url or parent.path, "created")
    return parent.render("new.html", form)


@router.page(f"{FOLDER_PATH}/rename")
@router.page(f"{FILE_PATH}/rename")
async def rename_item_page(item_page: SignedInItemPageDep) -> Response:
    item_page.require_privilege("write")
    return item_page.render("rename.html", Form({item_page.name_field: item_page.item["name"]}))


@router.post(f"{FOLDER_PATH}/rename")
@router.post(f"{FILE_PATH}/rename")
async def rename_item_from_page(item_page: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form, item_page.name_field):
        await item_page.ctx.send("PATCH", item_page.api_path, form.pick(item_page.name_field))
        return item_page.redirect_with_message(item_page.back_url or item_page.path, "renamed")
    return item_page.render("rename.html", form)


@router.page(f"{FOLDER_PATH}/move")
@router.page(f"{FILE_PATH}/move")
async def move_item_page(item_page: SignedInItemPageDep, to: str = "", page: str = "") -> Response:
    item_page.require_privilege("delete")
    return await _render_picker(item_page, "move", Form(), to, page)


@router.post(f"{FOLDER_PATH}/move")
@router.post(f"{FILE_PATH}/move")
async def move_item_from_page(item_page: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form, item_page.name_field):
        body = _build_destination_body(item_page, form)
        await item_page.ctx.send("PATCH", item_page.api_path, body, timeout=_TREE_OPERATION_TIMEOUT)
        return item_page.redirect_with_message(f"/folders/{form.value('parent')}", "moved")
    return await _render_picker(item_page, "move", form, form.value("parent"))


@router.page(f"{FOLDER_PATH}/copy")
@router.page(f"{FILE_PATH}/copy")
async def copy_item_page(item_page: SignedInItemPageDep, to: str = "", page: str = "") -> Response:
    return await _render_picker(item_page, "copy", Form(), to, page)


@router.post(f"{FOLDER_PATH}/copy")
@router.post(f"{FILE_PATH}/copy")
async def copy_item_from_page(item_page: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form, item_page.name_field):
        body = _build_destination_body(item_page, form)
        await item_page.ctx.send("POST", f"{item_page.api_path}/copies", body, timeout=_TREE_OPERATION_TIMEOUT)
        return item_page.redirect_with_message(f"/folders/{form.value('parent')}", "copied")
    return await _render_picker(item_page, "copy", form, form.value("parent"))


@router.page(f"{FOLDER_PATH}/delete")
@router.page(f"{FILE_PATH}/delete")
@router.page(f"{VERSION_PATH}/delete")
async def delete_item_page(item_page: SignedInItemPageDep) -> Response:
    item_page.require_privilege("delete")
    return item_page.render("delete.html")


@router.post(f"{FOLDER_PATH}/delete")
@router.post(f"{FILE_PATH}/delete")
@router.post(f"{VERSION_PATH}/delete")
async def delete_item_from_page(item_page: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form):
        await item_page.ctx.send("DELETE", item_page.api_path, timeout=_TREE_OPERATION_TIMEOUT)
        return item_page.redirect_with_message(item_page.back_url or await _get_parent_path(item_page), "deleted")
    return item_page.render("delete.html", form)


async def _get_parent_path(item_page: ItemPage) -> str:
    if item_page.item["kind"] == "version":
        file = f"/files/{item_page.item['file_id']}"
        return file if await item_page.ctx.get_optional(f"/api/v1{file}") else "/folders"
    return f"/folders/{parent['id']}" if (parent := item_page.item["parent"]) else "/folders"


def _build_destination_body(item_page: ItemPage, form: Form) -> dict[str, str | None]:
    return {"parent": form.value("parent"), item_page.name_field: form.value(item_page.name_field).strip() or None}


async def _render_picker(item_page: ItemPage, verb: str, form: Form, to: str, page: str = "") -> Response:
    parent = item_page.item["parent"]
    start = parent["id"] if parent else TOP_LEVEL
    return item_page.render(
        "move_or_copy.html", form, verb=verb, picker=await list_destinations(item_page.ctx, to or start, page)
    )
