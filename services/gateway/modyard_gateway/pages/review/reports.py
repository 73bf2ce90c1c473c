"""The page on which reviewers read and resolve players' reports about mods."""

from fastapi import Response

from modyard_gateway.pages.mod_page.moderation import REPORT_CATEGORIES
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

PER_PAGE = 20

router = PageRouter()


@router.page("/review/reports")
async def reports_page(ctx: SignedInContextDep, state: str = "", page: str = "") -> Response:
    return await _render_page(ctx, "resolved" if state == "resolved" else "open", page, Form())


@router.post("/review/reports")
async def resolve_from_page(ctx: SignedInContextDep, form: FormDep, page: str = "") -> Response:
    with catch_form_errors(form, "note"):
        await ctx.send("POST", f"/api/v1/reports/{quote_segment(form.value('report'))}/resolve", form.pick("note"))
        return ctx.redirect(build_url("/review/reports", page=page, done="resolve"))
    return await _render_page(ctx, "open", page, form)


async def _render_page(ctx: PageContext, state: str, page: str, form: Form) -> Response:
    results = await get_page(ctx, "/api/v1/reports", {"state": state}, page, PER_PAGE)
    return ctx.render(
        "review/reports.html",
        status=form.status,
        results=results,
        state=state,
        form=form,
        empty_form=Form(),
        categories=REPORT_CATEGORIES,
    )
