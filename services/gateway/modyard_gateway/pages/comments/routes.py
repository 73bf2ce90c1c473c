"""The routes for reading: the Comments and Reviews tabs, and the permalink of a single post."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.mod_page.header import get_mod, render_tab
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
    return await _render_tab(ctx, slug, "comments", page)


@router.page("/mods/{slug}/reviews")
async def reviews_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    return await _render_tab(ctx, slug, "reviews", page)


@router.page("/mods/{slug}/comments/{post_id}")
async def thread_page(ctx: ContextDep, slug: str, post_id: str, page: str = "") -> Response:
    """A comment's permalink. It shows the comment's thread, at the page that contains the comment."""
    mod = await get_mod(ctx, slug)
    mod_path = f"/api/v1/mods/{mod['id']}"
    linked_post = await get_post(ctx, f"{mod_path}/comments/{quote_segment(post_id)}")
    root = await ctx.get(f"{mod_path}/comments/{linked_post['thread']}") if linked_post["thread"] else linked_post
    page = page or str(linked_post["position"] // REPLIES_PER_PAGE + 1)
    results = await get_page(ctx, f"{mod_path}/comments/{root['id']}/replies", {}, page, REPLIES_PER_PAGE)
    mod |= await ctx.get(f"{mod_path}/discussion")
    return await render_tab(ctx, "comments/thread.html", mod, root=root, results=results, linked_post=linked_post)


@router.page("/mods/{slug}/reviews/{post_id}")
async def single_review_page(ctx: ContextDep, slug: str, post_id: str) -> Response:
    mod = await get_mod(ctx, slug)
    review = await get_post(ctx, f"/api/v1/mods/{mod['id']}/reviews/{quote_segment(post_id)}")
    return await render_tab(ctx, "comments/review.html", mod, review=review)


async def get_post(ctx: PageContext, path: str) -> Any:
    try:
        return await ctx.get(path)
    except Problem as problem:
        if problem.status == 422:  # The id is malformed, as in a truncated link.
            raise page_not_found() from None
        raise


async def _render_tab(ctx: PageContext, slug: str, tab: str, page: str) -> Response:
    mod = await get_mod(ctx, slug)
    try:
        results = await get_page(ctx, f"/api/v1/mods/{mod['id']}/{tab}", {}, page, PER_PAGE)
    except Problem as problem:
        if problem.status != 503:
            raise
        return await render_tab(ctx, "comments/unavailable.html", mod, status=503, tab=f"/{tab}")
    # These totals are newer than the mod's copy of them, so that users see their own new post counted.
    mod |= results["discussion"]
    if counts := results.get("by_stars"):
        total = sum(stars * count for stars, count in enumerate(counts))
        mod["stars_mean"] = total / sum(counts) if any(counts) else None
    return await render_tab(ctx, f"comments/{tab}.html", mod, results=results, form=Form())
