"""The Versions and Changelog tabs."""

from math import ceil
from typing import Any

from fastapi import Response

from modyard_gateway.pages.mod_page.header import get_mod, read_choice, render_tab
from modyard_gateway.pages.mod_page.mod_dependencies import DependencyLists
from modyard_gateway.pages.mod_page.releases import get_releases
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import parse_page_number

RELEASES_PER_PAGE = 25
CHANNELS = {"": "Any", "stable": "Stable", "beta": "Beta", "alpha": "Alpha"}

router = PageRouter()


@router.page("/mods/{slug}/releases")
async def releases_page(ctx: ContextDep, slug: str, channel: str = "", page: str = "", version: str = "") -> Response:
    """`version` opens that release, on whichever page it is by now."""
    mod = await get_mod(ctx, slug, all_names=True)
    listing = _list_releases(ctx, get_releases(mod), channel, page, version)
    return await render_tab(ctx, "mod_page/releases.html", mod, lists=DependencyLists(mod), **listing)


@router.page("/mods/{slug}/changelog")
async def changelog_page(ctx: ContextDep, slug: str, channel: str = "", page: str = "") -> Response:
    mod = await get_mod(ctx, slug)
    by_version = {each["version"]: each for each in get_releases(mod)}
    newest_first = [by_version[each["version"]] for each in mod["releases"]]
    return await render_tab(ctx, "mod_page/changelog.html", mod, **_list_releases(ctx, newest_first, channel, page))


def _list_releases(ctx: PageContext, releases: list[Any], channel: str, page: str, version: str = "") -> dict[str, Any]:
    choice, channel = read_choice(ctx), channel if channel in CHANNELS else ""
    matches = [each for each in releases if channel in ("", each["channel"]) and choice.fits(each)]
    opened = next((each for each in matches if version in (each["version"], *each["earlier_versions"])), None)
    number = matches.index(opened) // RELEASES_PER_PAGE + 1 if opened else parse_page_number(page)
    number = min(number, ceil(len(matches) / RELEASES_PER_PAGE) or 1)
    filters = {**choice.query, "channel": channel}
    return {
        "releases": matches[(number - 1) * RELEASES_PER_PAGE : number * RELEASES_PER_PAGE],
        "paging": {"page": number, "per_page": RELEASES_PER_PAGE, "total": len(matches)},
        "opened": opened,
        "missing_version": "" if opened else version,
        "filters": filters,
        "filter_form": Form(filters),
        "channels": CHANNELS,
    }
