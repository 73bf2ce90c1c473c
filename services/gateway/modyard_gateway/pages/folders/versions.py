"""The pages of a file and its versions: choosing the live version, and sending a version to a mod's editor."""

from fastapi import Response

from modyard_gateway.pages.folders.dependencies import (
    FILE_PATH,
    VERSION_PATH,
    ItemPage,
    ItemPageDep,
    SignedInItemPageDep,
    version_to_entry,
)
from modyard_gateway.web.dependencies import FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url

_SEND_TO_MOD_TIMEOUT = 310
"""In seconds. This is a little longer than the API allows for copying a large zip."""

router = PageRouter()


@router.page(FILE_PATH)
async def folder_file_page(file: ItemPageDep, page: str = "") -> Response:
    return await _render_file(file, Form(), page)


@router.post(FILE_PATH)
async def choose_live_from_page(file: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form):
        await file.ctx.send("PATCH", file.api_path, {"live": form.value("live") or None})
        return file.redirect_with_message(file.path, "live" if form.value("live") else "newest")
    return await _render_file(file, form, "")


@router.page(VERSION_PATH)
async def file_version_page(version: ItemPageDep) -> Response:
    file = await version.ctx.get_optional(f"/api/v1/files/{version.item['file_id']}")
    return version.render("version.html", parent_crumbs=[*file["path"], file] if file else [])


@router.page(f"{VERSION_PATH}/send")
async def send_version_page(version: SignedInItemPageDep, page: str = "") -> Response:
    return await _render_mods(version, Form(), page)


@router.post(f"{VERSION_PATH}/send")
async def send_version_from_page(version: SignedInItemPageDep, form: FormDep, page: str = "") -> Response:
    with catch_form_errors(form, "mod"):
        upload = await version.ctx.send(
            "POST", f"{version.api_path}/offers", form.pick("mod"), timeout=_SEND_TO_MOD_TIMEOUT
        )
        return version.ctx.redirect(build_url(f"/mod-management/edit-mod/{upload['mod_id']}", add=upload["upload_id"]))
    return await _render_mods(version, form, page)


async def _render_file(file: ItemPage, form: Form, page: str) -> Response:
    results = await get_page(file.ctx, f"{file.api_path}/versions", {}, page, 25)
    return file.render(
        "file.html", form, results={**results, "items": [version_to_entry(version) for version in results["items"]]}
    )


async def _render_mods(version: ItemPage, form: Form, page: str) -> Response:
    results = await get_page(version.ctx, "/api/v1/mods", {"mine": "true", "sort": "updated"}, page, 100)
    return version.render("send.html", form, results=results)
