"""The route of the page with an author's profile and public mods."""

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import parse_page_number, quote_segment

PER_PAGE = 24
SORTS = {"popular": "Popular", "new": "New", "updated": "Updated", "title": "A–Z"}

router = PageRouter()


@router.page("/users/{name}")
async def author_page(ctx: ContextDep, name: str, sort: str = "", page: str = "") -> Response:
    outage = None
    try:
        author = await ctx.get_public(f"/api/v1/users/{quote_segment(name)}")
    except Problem as problem:
        if problem.status != 503:
            raise
        author, outage = {"username": name, "role": "member", "created_at": None, "bio": "", "links": []}, problem
    sort, number = sort if sort in SORTS else "", parse_page_number(page)
    query = {"author": author["username"], "sort": sort, "page": number, "per_page": PER_PAGE}
    results = await ctx.get_public("/api/v1/mods", query)
    if outage and not results["total"]:  # While accounts is down, only their mods show that the author exists.
        raise outage
    return ctx.render(
        "authors/author.html",
        author=author,
        path=f"/users/{quote_segment(author['username'])}",
        results=results,
        sort=sort,
        sorts=SORTS,
        page=number,
        per_page=PER_PAGE,
    )
