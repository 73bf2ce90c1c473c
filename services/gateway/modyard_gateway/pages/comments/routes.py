"""The tabs of comments and of reviews, and the page of a single one."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import page_not_found
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

PER_PAGE = 20
REPLIES_PER_PAGE = 50

router = PageRouter()


@router.page("/mods/{slug}/comments")
async def comments_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    return await _tab(ctx, slug, "comments", page)


@router.page("/mods/{slug}/reviews")
async def reviews_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    return await _tab(ctx, slug, "reviews", page)


@router.page("/mods/{slug}/comments/{post_id}")
async def thread_page(ctx: ContextDep, slug: str, post_id: str, page: str = "") -> Response:
    """A comment's permalink: its thread, opened at the page that holds it."""
    mod = await _mod(ctx, slug)
    api = f"/api/v1/mods/{mod['id']}"
    wanted = await post_at(ctx, f"{api}/comments/{quote_segment(post_id)}")
    start = await ctx.get(f"{api}/comments/{wanted['thread']}") if wanted["thread"] else wanted
    page = page or str(wanted["position"] // REPLIES_PER_PAGE + 1)
    results = await get_page(ctx, f"{api}/comments/{start['id']}/replies", {}, page, REPLIES_PER_PAGE)
    mod |= await ctx.get(f"{api}/discussion")
    return ctx.render("comments/thread.html", mod=mod, start=start, results=results, wanted=wanted)


@router.page("/mods/{slug}/reviews/{post_id}")
async def single_review_page(ctx: ContextDep, slug: str, post_id: str) -> Response:
    mod = await _mod(ctx, slug)
    review = await post_at(ctx, f"/api/v1/mods/{mod['id']}/reviews/{quote_segment(post_id)}")
    return ctx.render("comments/review.html", mod=mod, review=review)


async def post_at(ctx: PageContext, path: str) -> Any:
    try:
        return await ctx.get(path)
    except Problem as problem:
        if problem.status == 422:  # a link that was cut short
            raise page_not_found() from None
        raise


async def _mod(ctx: PageContext, slug: str) -> Any:
    return await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")


async def _tab(ctx: PageContext, slug: str, tab: str, page: str) -> Response:
    mod = await _mod(ctx, slug)
    try:
        results = await get_page(ctx, f"/api/v1/mods/{mod['id']}/{tab}", {}, page, PER_PAGE)
    except Problem as problem:
        if problem.status != 503:
            raise
        return ctx.render("comments/unavailable.html", status=503, mod=mod, tab=tab)
    # These totals are newer than the mod's copy of them, so a writer sees their own post counted.
    return ctx.render(f"comments/{tab}.html", mod=mod | results["discussion"], results=results, form=Form())
