"""The routes of a mod's Description and Gallery tabs, the download page and the vote form."""

from fastapi import Response

from modyard_chassis.problems import NotFound, Problem
from modyard_gateway.pages.mod_page.header import get_mod, read_choice, render_tab
from modyard_gateway.pages.mod_page.mod_dependencies import DependencyLists
from modyard_gateway.pages.mod_page.releases import RELEASES_ON_MOD_PAGE, find_file, get_releases
from modyard_gateway.pages.store.buy_link import get_buy_link
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment, safe_local_url

router = PageRouter()


@router.page("/mods/{slug}")
async def mod_page(ctx: ContextDep, slug: str) -> Response:
    return await _render_page(ctx, slug)


@router.page("/mods/{slug}/gallery")
async def gallery_page(ctx: ContextDep, slug: str) -> Response:
    return await render_tab(ctx, "mod_page/gallery.html", await get_mod(ctx, slug))


@router.page("/mods/{slug}/download/{name}")
async def download_page(ctx: ContextDep, slug: str, name: str, version: str = "", file: str = "") -> Response:
    """This page only sends the browser on to the file. A download is counted when the file's bytes are sent."""
    mod, choice = await get_mod(ctx, slug), read_choice(ctx)
    releases = get_releases(mod)
    if choice and not version:
        releases = choice.rank(releases, mod["default_version"])
    matched_file = find_file(releases, name, version, file)
    if matched_file is None:
        raise NotFound("file_not_found", "There is no such file.")
    return ctx.render(
        "mod_page/download.html",
        mod=mod,
        file=matched_file,
        buy_link=await get_buy_link(ctx, mod, matched_file),
        return_to=build_url(f"/mods/{mod['slug']}", choice.query),
    )


@router.post("/mods/{slug}/vote")
async def vote_from_page(ctx: ContextDep, form: FormDep, slug: str) -> Response:
    page = f"/mods/{quote_segment(slug)}"
    tab = safe_local_url(form.value("next"), page)
    if ctx.viewer is None and not ctx.accounts_down:
        return ctx.redirect(build_url("/sign-in", next=tab))
    if ctx.viewer is None:
        return await _render_page(ctx, slug, Problem("unavailable", "Try again in a moment.", status=503))
    try:
        if form.value("value") == "none":
            await ctx.send("DELETE", f"/api/v1{page}/vote")
        else:
            await ctx.send("PUT", f"/api/v1{page}/vote", form.pick("value"))
    except Problem as problem:
        return await _render_page(ctx, slug, problem)
    return ctx.redirect(f"{tab}#rating")


async def _render_page(ctx: PageContext, slug: str, vote_error: Problem | None = None) -> Response:
    choice = read_choice(ctx)
    mod = await get_mod(ctx, slug, all_names=bool(choice))
    return await render_tab(
        ctx,
        "mod_page/mod.html",
        mod,
        status=vote_error.status if vote_error else 200,
        releases=list(filter(choice.fits, get_releases(mod)))[:RELEASES_ON_MOD_PAGE],
        lists=DependencyLists(mod),
        vote_error=vote_error,
    )
