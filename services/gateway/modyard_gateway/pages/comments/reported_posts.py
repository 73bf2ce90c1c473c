"""The page on which reviewers remove reported comments and reviews, or dismiss the reports."""

from fastapi import Response

from modyard_gateway.pages.comments.post_forms import REPORT_CATEGORIES
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import page_not_found
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

PER_PAGE = 20

router = PageRouter()


@router.page("/review/comments")
async def reported_posts_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_page(ctx, page, Form())


@router.post("/review/comments")
async def moderate_post_from_page(ctx: SignedInContextDep, form: FormDep, page: str = "") -> Response:
    kind, verdict = form.value("kind"), form.value("verdict")
    if kind not in ("comment", "review") or verdict not in ("remove", "dismiss"):
        raise page_not_found()
    post = f"/api/v1/mods/{quote_segment(form.value('mod'))}/{kind}s/{quote_segment(form.value('post'))}"
    with catch_form_errors(form, "note"):
        await ctx.send("POST", f"{post}/{verdict}", form.pick("note"))
        return ctx.redirect(build_url("/review/comments", page=page, done=verdict))
    return await _render_page(ctx, page, form)


async def _render_page(ctx: PageContext, page: str, form: Form) -> Response:
    results = await get_page(ctx, "/api/v1/reported-posts", {}, page, PER_PAGE)
    context = {"results": results, "form": form, "empty_form": Form(), "categories": REPORT_CATEGORIES}
    return ctx.render("comments/reported_posts.html", status=form.status, **context)
