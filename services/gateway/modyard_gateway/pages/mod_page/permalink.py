"""The download permalink, for wikis and forums. It contains no file name, so it survives every rename."""

from typing import Any

from fastapi import Response

from modyard_gateway.pages.mod_page.header import get_mod, read_choice
from modyard_gateway.pages.mod_page.releases import RELEASES_ON_MOD_PAGE, get_offered_releases
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

router = PageRouter()


@router.page("/mods/{reference}/download")
async def download_permalink(ctx: ContextDep, reference: str, version: str = "") -> Response:
    """Redirect to the release's file. If it has several files, or nothing fits, let the visitor choose."""
    mod, choice = await get_mod(ctx, reference), read_choice(ctx)
    releases = get_offered_releases(mod)
    release = (
        _find_release(releases, version) if version.strip() else choice.pick_release(releases, mod["default_version"])
    )
    if release and choice.fits(release) and len(files := choice.list_files(release)) == 1:
        path = f"/mods/{mod['slug']}/download/{quote_segment(files[0]['name'])}"
        return ctx.redirect(build_url(path, {"version": release["version"], **choice.query}))
    return ctx.render(
        "mod_page/choose_file.html",
        status=200 if release else 404,
        mod=mod,
        choice=choice,
        has_match=release is not None,
        version=version,
        releases=[release] if release else releases[:RELEASES_ON_MOD_PAGE],
        total=len(releases),
    )


def _find_release(releases: list[Any], version: str) -> Any:
    by_version = {name: release for release in releases for name in (*release["earlier_versions"], release["version"])}
    # MediaWiki collapses repeated spaces in an attribute, but a version may contain two in a row.
    similar = (release for name, release in by_version.items() if name.split() == version.split())
    return by_version.get(version) or next(similar, None)
