"""The routes of a mod's page, its list of releases, the download page and the vote form."""

from math import ceil

from fastapi import Response

from modyard_chassis.problems import NotFound, Problem
from modyard_gateway.pages.mod_page.mod_dependencies import (
    build_dependency_lists,
    build_install_arguments,
    get_only_loader,
)
from modyard_gateway.pages.mod_page.releases import RELEASES_ON_MOD_PAGE, find_file, get_primary_file, get_releases
from modyard_gateway.pages.store.buy_link import get_buy_link
from modyard_gateway.web import policy
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, parse_page_number, quote_segment

RELEASES_PER_PAGE = 25

router = PageRouter()


@router.page("/mods/{slug}")
async def mod_page(ctx: ContextDep, slug: str) -> Response:
    return await _render_page(ctx, slug)


@router.page("/mods/{slug}/releases")
async def releases_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    releases = get_releases(mod)
    number = min(parse_page_number(page), ceil(len(releases) / RELEASES_PER_PAGE) or 1)
    return ctx.render(
        "mod_page/releases.html",
        mod=mod,
        releases=releases[(number - 1) * RELEASES_PER_PAGE : number * RELEASES_PER_PAGE],
        paging={"page": number, "per_page": RELEASES_PER_PAGE, "total": len(releases)},
    )


@router.page("/mods/{slug}/download/{name}")
async def download_page(ctx: ContextDep, slug: str, name: str, version: str = "", file: str = "") -> Response:
    """This page only sends the browser on to the file. A download is counted when the file's bytes are sent."""
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    matched_file = find_file(mod, name, version, file)
    if matched_file is None:
        raise NotFound("file_not_found", "There is no such file.")
    buy_link = await get_buy_link(ctx, mod, matched_file)
    return ctx.render(
        "mod_page/download.html", mod=mod, file=matched_file, buy_link=buy_link, return_to=f"/mods/{mod['slug']}"
    )


@router.post("/mods/{slug}/vote")
async def vote_from_page(ctx: ContextDep, form: FormDep, slug: str) -> Response:
    page = f"/mods/{quote_segment(slug)}"
    if ctx.viewer is None and not ctx.accounts_down:
        return ctx.redirect(build_url("/sign-in", next=page))
    if ctx.viewer is None:
        return await _render_page(ctx, slug, Problem("unavailable", "Try again in a moment.", status=503))
    try:
        if form.value("value") == "none":
            await ctx.send("DELETE", f"/api/v1{page}/vote")
        else:
            await ctx.send("PUT", f"/api/v1{page}/vote", form.pick("value"))
    except Problem as problem:
        return await _render_page(ctx, slug, problem)
    return ctx.redirect(f"{page}#rating")


async def _render_page(ctx: PageContext, slug: str, vote_error: Problem | None = None) -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    releases, ballot = get_releases(mod), None
    if mod["status"] == "public" and policy.may_vote(mod, ctx.viewer):
        # The ballot's totals are newer than the mod's copy of them, so a voter sees their own vote counted.
        ballot = await ctx.get_optional(f"/api/v1/mods/{mod['id']}/vote")
    primary_file = get_primary_file(mod, releases)
    game = await ctx.get_game(mod["game"])
    loader = get_only_loader(next(iter(releases), None))
    return ctx.render(
        "mod_page/mod.html",
        status=vote_error.status if vote_error else 200,
        mod=mod,
        rating=ballot or mod,
        my_vote=ballot["value"] if ballot else None,
        releases=releases,
        primary_file=primary_file,
        buy_link=await get_buy_link(ctx, mod, primary_file),
        dependency_lists=build_dependency_lists(mod),
        game=game,
        install_arguments=build_install_arguments(ctx, mod, mod["element_id"], loader=loader),
        max_releases=RELEASES_ON_MOD_PAGE,
        vote_error=vote_error,
    )
