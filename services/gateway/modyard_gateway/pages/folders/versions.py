"""A file and its versions: which is live, and sending one to a mod's editor."""

from fastapi import Response

from modyard_gateway.pages.folders.dependencies import FILE, VERSION, Handled, Seen, Subject, as_entry
from modyard_gateway.web.dependencies import FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url

_TO_OFFER = 310
"""Seconds: a little more than the API gives a large zip to be copied."""

router = PageRouter()


@router.page(FILE)
async def folder_file_page(file: Seen, page: str = "") -> Response:
    return await _show_file(file, Form(), page)


@router.post(FILE)
async def choose_live_from_page(file: Handled, form: FormDep) -> Response:
    with catch_form_errors(form):
        await file.ctx.send("PATCH", file.api, {"live": form.value("live") or None})
        return file.finish(file.address, "live" if form.value("live") else "newest")
    return await _show_file(file, form, "")


@router.page(VERSION)
async def file_version_page(version: Seen) -> Response:
    file = await version.ctx.get_optional(f"/api/v1/files/{version.item['file_id']}")
    return version.render("version.html", above=[*file["path"], file] if file else [])


@router.page(f"{VERSION}/send")
async def send_version_page(version: Handled, page: str = "") -> Response:
    return await _show_mods(version, Form(), page)


@router.post(f"{VERSION}/send")
async def send_version_from_page(version: Handled, form: FormDep, page: str = "") -> Response:
    with catch_form_errors(form, "mod"):
        offered = await version.ctx.send("POST", f"{version.api}/offers", form.pick("mod"), timeout=_TO_OFFER)
        return version.ctx.redirect(
            build_url(f"/mod-management/edit-mod/{offered['mod_id']}", add=offered["upload_id"])
        )
    return await _show_mods(version, form, page)


async def _show_file(file: Subject, form: Form, page: str) -> Response:
    results = await get_page(file.ctx, f"{file.api}/versions", {}, page, 25)
    return file.render("file.html", form, results={**results, "items": [as_entry(each) for each in results["items"]]})


async def _show_mods(version: Subject, form: Form, page: str) -> Response:
    results = await get_page(version.ctx, "/api/v1/mods", {"mine": "true", "sort": "updated"}, page, 100)
    return version.render("send.html", form, results=results)
