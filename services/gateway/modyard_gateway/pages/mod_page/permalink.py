"""The address that the wiki tag links to."""

from typing import Any

from fastapi import Response

from modyard_gateway.pages.mod_page.releases import ON_MOD_PAGE, releases_of
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

router = PageRouter()


@router.page("/mods/{reference}/download")
async def lasting_download(ctx: ContextDep, reference: str, version: str = "") -> Response:
    """It never guesses: among several files, or in place of a version that is gone, the visitor chooses."""
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(reference)}")
    if mod["status"] == "public":  # its author, trying the link, must get what players get
        mod["files"] = [file for file in mod["files"] if file["review"] == "approved"]
    releases = releases_of(mod)
    meant = _release_meant(releases, version)
    if meant and len(meant["files"]) == 1:
        name = quote_segment(meant["files"][0]["name"])
        return ctx.redirect(build_url(f"/mods/{mod['slug']}/download/{name}", version=meant["version"]))
    return ctx.render(
        "mod_page/choose_file.html",
        status=200 if meant else 404,
        mod=mod,
        has_match=meant is not None,
        version=version,
        releases=[meant] if meant else releases[:ON_MOD_PAGE],
        total=len(releases),
    )


def _release_meant(releases: list[Any], version: str) -> Any:
    if not version.strip():
        return next(iter(releases), None)
    named = {name: release for release in releases for name in (*release["earlier_versions"], release["version"])}
    # MediaWiki folds the spaces in an attribute, and a version may have two in a row.
    alike = (release for name, release in named.items() if name.split() == version.split())
    return named.get(version) or next(alike, None)
