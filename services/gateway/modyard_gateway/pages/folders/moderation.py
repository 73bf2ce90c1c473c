"""The pages on which a user reports a public item, and an admin takes it down."""

from fastapi import Response

from modyard_chassis.problems import Conflict, Forbidden
from modyard_gateway.pages.folders.dependencies import (
    FILE_PATH,
    FOLDER_PATH,
    VERSION_PATH,
    ItemPage,
    SignedInItemPageDep,
)
from modyard_gateway.pages.mod_page.moderation import REPORT_CATEGORIES
from modyard_gateway.web.dependencies import FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter

_TAKEDOWN_TIMEOUT = 120
"""In seconds. It takes longer the more a folder contains."""

router = PageRouter()


@router.page(f"{FOLDER_PATH}/report")
@router.page(f"{FILE_PATH}/report")
@router.page(f"{VERSION_PATH}/report")
async def report_item_page(item_page: SignedInItemPageDep) -> Response:
    _require_public(item_page)
    return item_page.render("report.html", Form({"category": "other"}), categories=REPORT_CATEGORIES)


@router.post(f"{FOLDER_PATH}/report")
@router.post(f"{FILE_PATH}/report")
@router.post(f"{VERSION_PATH}/report")
async def report_item_from_page(item_page: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form, "category", "reason"):
        await item_page.ctx.send("POST", f"{_api_path(item_page)}/reports", form.pick("category", "reason"))
        return item_page.redirect_with_message(item_page.path, "reported")
    return item_page.render("report.html", form, categories=REPORT_CATEGORIES)


@router.page(f"{FOLDER_PATH}/takedown")
@router.page(f"{FILE_PATH}/takedown")
@router.page(f"{VERSION_PATH}/takedown")
async def take_down_item_page(item_page: SignedInItemPageDep) -> Response:
    if not (item_page.ctx.viewer and item_page.ctx.viewer.is_admin):
        raise Forbidden("admins_only", "Only an admin can take a shared item down. Report it instead.")
    _require_public(item_page)
    return item_page.render("takedown.html")


@router.post(f"{FOLDER_PATH}/takedown")
@router.post(f"{FILE_PATH}/takedown")
@router.post(f"{VERSION_PATH}/takedown")
async def take_down_item_from_page(item_page: SignedInItemPageDep, form: FormDep) -> Response:
    with catch_form_errors(form, "reason"):
        await item_page.ctx.send(
            "PUT", f"{_api_path(item_page)}/takedown", form.pick("reason"), timeout=_TAKEDOWN_TIMEOUT
        )
        return item_page.redirect_with_message("/admin/shared-files?state=takedowns", "takedown")
    return item_page.render("takedown.html", form)


def _require_public(item_page: ItemPage) -> None:
    if not item_page.item["public"]:
        raise Conflict("not_public", "This is not shared with everyone, so reviewers and admins cannot see it.")


def _api_path(item_page: ItemPage) -> str:
    return f"/api/v1/shared-files/{item_page.item['id']}"
