"""The download permalink, for wikis and forums. It contains no file name, so it survives every rename."""

from typing import Any

from fastapi import Response

from modyard_gateway.pages.mod_page.releases import RELEASES_ON_MOD_PAGE, get_releases
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

router = PageRouter()


@router.page("/mods/{reference}/download")
async def download_permalink(ctx: ContextDep, reference: str, version: str = "") -> Response:
    """Redirect to the release's file. If it has several files, or the version is gone, let the visitor choose."""
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(reference)}")
    if mod["status"] == "public":  # An author who tests the link must get what players get.
        mod["files"] = [file for file in mod["files"] if file["review"] == "approved"]
    releases = get_releases(mod)
    release = _find_release(releases, version)
    if release and len(release["files"]) == 1:
        name = quote_segment(release["files"][0]["name"])
        return ctx.redirect(build_url(f"/mods/{mod['slug']}/download/{name}", version=release["version"]))
    return ctx.render(
        "mod_page/choose_file.html",
        status=200 if release else 404,
        mod=mod,
        has_match=release is not None,
        version=version,
        releases=[release] if release else releases[:RELEASES_ON_MOD_PAGE],
        total=len(releases),
    )


def _find_release(releases: list[Any], version: str) -> Any:
    if not version.strip():
        return next(iter(releases), None)
    by_version = {name: release for release in releases for name in (*release["earlier_versions"], release["version"])}
    # MediaWiki collapses repeated spaces in an attribute, but a version may contain two in a row.
    similar = (release for name, release in by_version.items() if name.split() == version.split())
    return by_version.get(version) or next(similar, None)
