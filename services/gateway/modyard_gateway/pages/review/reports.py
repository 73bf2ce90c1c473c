"""The pages on which reviewers read and resolve reports about mods, and about what is shared with everyone."""

from dataclasses import dataclass

from fastapi import Response

from modyard_gateway.pages.mod_page.moderation import REPORT_CATEGORIES
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

PER_PAGE = 20


@dataclass(frozen=True)
class _ReportList:
    path: str
    api_path: str
    template: str


_MODS = _ReportList("/review/reports", "/api/v1/reports", "review/reports.html")
_FILES = _ReportList("/review/files", "/api/v1/shared-files/reports", "review/file_reports.html")

router = PageRouter()


@router.page(_MODS.path)
async def reports_page(ctx: SignedInContextDep, state: str = "", page: str = "") -> Response:
    return await _render_page(ctx, _MODS, state, page, Form())


@router.post(_MODS.path)
async def resolve_from_page(ctx: SignedInContextDep, form: FormDep, page: str = "") -> Response:
    return await _resolve(ctx, _MODS, page, form)


@router.page(_FILES.path)
async def file_reports_page(ctx: SignedInContextDep, state: str = "", page: str = "") -> Response:
    return await _render_page(ctx, _FILES, state, page, Form())


@router.post(_FILES.path)
async def resolve_file_report_from_page(ctx: SignedInContextDep, form: FormDep, page: str = "") -> Response:
    return await _resolve(ctx, _FILES, page, form)


async def _resolve(ctx: PageContext, reports: _ReportList, page: str, form: Form) -> Response:
    with catch_form_errors(form, "note"):
        await ctx.send("POST", f"{reports.api_path}/{quote_segment(form.value('report'))}/resolve", form.pick("note"))
        return ctx.redirect(build_url(reports.path, page=page, done="resolve"))
    return await _render_page(ctx, reports, "open", page, form)


async def _render_page(ctx: PageContext, reports: _ReportList, state: str, page: str, form: Form) -> Response:
    state = "resolved" if state == "resolved" else "open"
    return ctx.render(
        reports.template,
        status=form.status,
        list_path=reports.path,
        results=await get_page(ctx, reports.api_path, {"state": state}, page, PER_PAGE),
        state=state,
        form=form,
        empty_form=Form(),
        categories=REPORT_CATEGORIES,
    )
