"""The tabs of comments and of reviews, and the page of a single one."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import AnyVisit
from modyard_gateway.web.forms import Form
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.problems import no_such_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

PER_PAGE = 20
REPLIES_PER_PAGE = 50

router = PageRouter()


@router.page("/mods/{slug}/comments")
async def comments_page(visit: AnyVisit, slug: str, page: str = "") -> Response:
    return await _tab(visit, slug, "comments", page)


@router.page("/mods/{slug}/reviews")
async def reviews_page(visit: AnyVisit, slug: str, page: str = "") -> Response:
    return await _tab(visit, slug, "reviews", page)


@router.page("/mods/{slug}/comments/{post_id}")
async def thread_page(visit: AnyVisit, slug: str, post_id: str, page: str = "") -> Response:
    """A comment's permalink: its thread, opened at the page that holds it."""
    mod = await _mod(visit, slug)
    api = f"/api/v1/mods/{mod['id']}"
    wanted = await post_at(visit, f"{api}/comments/{segment(post_id)}")
    start = await visit.get(f"{api}/comments/{wanted['thread']}") if wanted["thread"] else wanted
    page = page or str(wanted["position"] // REPLIES_PER_PAGE + 1)
    found = await page_of(visit, f"{api}/comments/{start['id']}/replies", {}, page, REPLIES_PER_PAGE)
    mod |= await visit.get(f"{api}/discussion")
    return visit.show("comments/thread.html", mod=mod, start=start, found=found, wanted=wanted)


@router.page("/mods/{slug}/reviews/{post_id}")
async def single_review_page(visit: AnyVisit, slug: str, post_id: str) -> Response:
    mod = await _mod(visit, slug)
    review = await post_at(visit, f"/api/v1/mods/{mod['id']}/reviews/{segment(post_id)}")
    return visit.show("comments/review.html", mod=mod, review=review)


async def post_at(visit: Visit, path: str) -> Any:
    try:
        return await visit.get(path)
    except Problem as problem:
        if problem.status == 422:  # a link that was cut short
            raise no_such_page() from None
        raise


async def _mod(visit: Visit, slug: str) -> Any:
    return await visit.get_public(f"/api/v1/mods/{segment(slug)}")


async def _tab(visit: Visit, slug: str, tab: str, page: str) -> Response:
    mod = await _mod(visit, slug)
    try:
        found = await page_of(visit, f"/api/v1/mods/{mod['id']}/{tab}", {}, page, PER_PAGE)
    except Problem as problem:
        if problem.status != 503:
            raise
        return visit.show("comments/unavailable.html", status=503, mod=mod, tab=tab)
    # These totals are newer than the mod's copy of them, so a writer sees their own post counted.
    return visit.show(f"comments/{tab}.html", mod=mod | found["discussion"], found=found, form=Form())
