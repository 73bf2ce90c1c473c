"""The page on which reviewers read and resolve reports about folders and files that are shared with everyone."""

from fastapi import Response

from modyard_gateway.pages.mod_page.moderation import REPORT_CATEGORIES
from modyard_gateway.pages.review.reports import PER_PAGE
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

_API_PATH = "/api/v1/shared-files/reports"

router = PageRouter()


@router.page("/review/files")
async def file_reports_page(ctx: SignedInContextDep, state: str = "", page: str = "") -> Response:
    return await _render_page(ctx, "resolved" if state == "resolved" else "open", page, Form())


@router.post("/review/files")
async def resolve_file_report_from_page(ctx: SignedInContextDep, form: FormDep, page: str = "") -> Response:
    with catch_form_errors(form, "note"):
        await ctx.send("POST", f"{_API_PATH}/{quote_segment(form.value('report'))}/resolve", form.pick("note"))
        return ctx.redirect(build_url("/review/files", page=page, done="resolve"))
    return await _render_page(ctx, "open", page, form)


async def _render_page(ctx: PageContext, state: str, page: str, form: Form) -> Response:
    return ctx.render(
        "review/file_reports.html",
        status=form.status,
        results=await get_page(ctx, _API_PATH, {"state": state}, page, PER_PAGE),
        state=state,
        form=form,
        empty_form=Form(),
        categories=REPORT_CATEGORIES,
    )
