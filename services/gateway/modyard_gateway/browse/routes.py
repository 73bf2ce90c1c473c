"""The list of mods."""

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.links import page_number
from modyard_gateway.pages.router import PageRouter
from modyard_gateway.pages.visit import AnyVisit

PER_PAGE = 24
SORTS = {"popular": "Popular", "new": "New", "updated": "Updated", "downloads": "Downloads", "title": "A–Z"}

router = PageRouter()


@router.page("/")
async def list_page(visit: AnyVisit, q: str = "", tag: str = "", sort: str = "", page: str = "") -> Response:
    query = {"q": q.strip(), "tag": tag, "sort": sort if sort in SORTS else ""}
    number = page_number(page)
    found, refusal = {"items": [], "total": 0}, None
    try:
        found = await visit.get_public("/api/v1/mods", {**query, "page": number, "per_page": PER_PAGE})
    except Problem as problem:
        if problem.status != 422:
            raise
        refusal = problem.errors[0].detail if problem.errors else problem.detail
    return visit.show(
        "browse/list.html",
        status=422 if refusal else 200,
        found=found,
        refusal=refusal,
        query=query,
        page=number,
        per_page=PER_PAGE,
        sorts=SORTS,
    )
