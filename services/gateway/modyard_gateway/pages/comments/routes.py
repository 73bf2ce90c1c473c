"""The routes for reading: the Comments and Reviews tabs, and the permalink of a single post."""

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
    return await _render_tab(ctx, slug, "comments", page)


@router.page("/mods/{slug}/reviews")
async def reviews_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    return await _render_tab(ctx, slug, "reviews", page)


@router.page("/mods/{slug}/comments/{post_id}")
async def thread_page(ctx: ContextDep, slug: str, post_id: str, page: str = "") -> Response:
    """A comment's permalink. It shows the comment's thread, at the page that contains the comment."""
    mod = await _get_mod(ctx, slug)
    mod_path = f"/api/v1/mods/{mod['id']}"
    linked_post = await get_post(ctx, f"{mod_path}/comments/{quote_segment(post_id)}")
    root = await ctx.get(f"{mod_path}/comments/{linked_post['thread']}") if linked_post["thread"] else linked_post
    page = page or str(linked_post["position"] // REPLIES_PER_PAGE + 1)
    results = await get_page(ctx, f"{mod_path}/comments/{root['id']}/replies", {}, page, REPLIES_PER_PAGE)
    mod |= await ctx.get(f"{mod_path}/discussion")
    return ctx.render("comments/thread.html", mod=mod, root=root, results=results, linked_post=linked_post)


@router.page("/mods/{slug}/reviews/{post_id}")
async def single_review_page(ctx: ContextDep, slug: str, post_id: str) -> Response:
    mod = await _get_mod(ctx, slug)
    review = await get_post(ctx, f"/api/v1/mods/{mod['id']}/reviews/{quote_segment(post_id)}")
    return ctx.render("comments/review.html", mod=mod, review=review)


async def get_post(ctx: PageContext, path: str) -> Any:
    try:
        return await ctx.get(path)
    except Problem as problem:
        if problem.status == 422:  # The id is malformed, as in a truncated link.
            raise page_not_found() from None
        raise


async def _get_mod(ctx: PageContext, slug: str) -> Any:
    return await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")


async def _render_tab(ctx: PageContext, slug: str, tab: str, page: str) -> Response:
    mod = await _get_mod(ctx, slug)
    try:
        results = await get_page(ctx, f"/api/v1/mods/{mod['id']}/{tab}", {}, page, PER_PAGE)
    except Problem as problem:
        if problem.status != 503:
            raise
        return ctx.render("comments/unavailable.html", status=503, mod=mod, tab=tab)
    # These totals are newer than the mod's copy of them, so that users see their own new post counted.
    return ctx.render(f"comments/{tab}.html", mod=mod | results["discussion"], results=results, form=Form())
