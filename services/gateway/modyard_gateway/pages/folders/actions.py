"""Making, renaming, moving, copying and deleting."""

from fastapi import Response

from modyard_gateway.pages.folders.dependencies import FILE, FOLDER, VERSION, Handled, Subject
from modyard_gateway.pages.folders.destinations import TOP, destinations
from modyard_gateway.web.dependencies import FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter

_FOR_A_TREE = 120
"""Seconds. Moving, copying and deleting take longer the more a folder holds."""

router = PageRouter()


@router.page(f"{FOLDER}/new")
async def new_folder_page(parent: Handled) -> Response:
    parent.require("write")
    return parent.render("new.html")


@router.post(f"{FOLDER}/new")
async def create_folder_from_page(parent: Handled, form: FormDep) -> Response:
    with catch_form_errors(form, "name"):
        await parent.ctx.send("POST", "/api/v1/folders", {**form.pick("name"), "parent": parent.item["id"]})
        return parent.finish(parent.back or parent.address, "created")
    return parent.render("new.html", form)


@router.page(f"{FOLDER}/rename")
@router.page(f"{FILE}/rename")
async def rename_item_page(subject: Handled) -> Response:
    subject.require("write")
    return subject.render("rename.html", Form({subject.name_field: subject.item["name"]}))


@router.post(f"{FOLDER}/rename")
@router.post(f"{FILE}/rename")
async def rename_item_from_page(subject: Handled, form: FormDep) -> Response:
    with catch_form_errors(form, subject.name_field):
        await subject.ctx.send("PATCH", subject.api, form.pick(subject.name_field))
        return subject.finish(subject.back or subject.address, "renamed")
    return subject.render("rename.html", form)


@router.page(f"{FOLDER}/move")
@router.page(f"{FILE}/move")
async def move_item_page(subject: Handled, to: str = "", page: str = "") -> Response:
    subject.require("delete")
    return await _show_picker(subject, "move", Form(), to, page)


@router.post(f"{FOLDER}/move")
@router.post(f"{FILE}/move")
async def move_item_from_page(subject: Handled, form: FormDep) -> Response:
    with catch_form_errors(form, subject.name_field):
        await subject.ctx.send("PATCH", subject.api, _placing(subject, form), timeout=_FOR_A_TREE)
        return subject.finish(f"/folders/{form.value('parent')}", "moved")
    return await _show_picker(subject, "move", form, form.value("parent"))


@router.page(f"{FOLDER}/copy")
@router.page(f"{FILE}/copy")
async def copy_item_page(subject: Handled, to: str = "", page: str = "") -> Response:
    return await _show_picker(subject, "copy", Form(), to, page)


@router.post(f"{FOLDER}/copy")
@router.post(f"{FILE}/copy")
async def copy_item_from_page(subject: Handled, form: FormDep) -> Response:
    with catch_form_errors(form, subject.name_field):
        await subject.ctx.send("POST", f"{subject.api}/copies", _placing(subject, form), timeout=_FOR_A_TREE)
        return subject.finish(f"/folders/{form.value('parent')}", "copied")
    return await _show_picker(subject, "copy", form, form.value("parent"))


@router.page(f"{FOLDER}/delete")
@router.page(f"{FILE}/delete")
@router.page(f"{VERSION}/delete")
async def delete_item_page(subject: Handled) -> Response:
    subject.require("delete")
    return subject.render("delete.html")


@router.post(f"{FOLDER}/delete")
@router.post(f"{FILE}/delete")
@router.post(f"{VERSION}/delete")
async def delete_item_from_page(subject: Handled, form: FormDep) -> Response:
    with catch_form_errors(form):
        await subject.ctx.send("DELETE", subject.api, timeout=_FOR_A_TREE)
        return subject.finish(subject.back or await _above(subject), "deleted")
    return subject.render("delete.html", form)


async def _above(subject: Subject) -> str:
    if subject.item["kind"] == "version":
        file = f"/files/{subject.item['file_id']}"
        return file if await subject.ctx.get_optional(f"/api/v1{file}") else "/folders"
    return f"/folders/{parent['id']}" if (parent := subject.item["parent"]) else "/folders"


def _placing(subject: Subject, form: Form) -> dict[str, str | None]:
    return {"parent": form.value("parent"), subject.name_field: form.value(subject.name_field).strip() or None}


async def _show_picker(subject: Subject, verb: str, form: Form, to: str, page: str = "") -> Response:
    parent = subject.item["parent"]
    start = parent["id"] if parent else TOP
    return subject.render("move_or_copy.html", form, verb=verb, step=await destinations(subject.ctx, to or start, page))
