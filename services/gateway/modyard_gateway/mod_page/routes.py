"""A mod's page, and voting from it."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.forms import Posted
from modyard_gateway.pages.links import link, segment
from modyard_gateway.pages.router import PageRouter
from modyard_gateway.pages.visit import AnyVisit, Visit

router = PageRouter()


@router.page("/mods/{slug}")
async def mod_page(visit: AnyVisit, slug: str) -> Response:
    return await _show(visit, slug)


@router.post("/mods/{slug}/vote")
async def vote_from_page(visit: AnyVisit, form: Posted, slug: str) -> Response:
    page = f"/mods/{segment(slug)}"
    if visit.viewer is None and not visit.accounts_down:
        return visit.redirect(link("/sign-in", next=page))
    if visit.viewer is None:
        return await _show(visit, slug, Problem("unavailable", "Try again in a moment.", status=503))
    try:
        if form.value("value") == "none":
            await visit.send("DELETE", f"/api/v1{page}/vote")
        else:
            await visit.send("PUT", f"/api/v1{page}/vote", form.pick("value"))
    except Problem as problem:
        return await _show(visit, slug, problem)
    return visit.redirect(page)


async def _show(visit: Visit, slug: str, refusal: Problem | None = None) -> Response:
    mod = await visit.get_public(f"/api/v1/mods/{segment(slug)}")
    own = visit.viewer is not None and str(visit.viewer.id) == mod["author"]["id"]
    ballot = None
    if visit.viewer and mod["published"] and not own:
        # Its totals are newer than the mod's copy of them, so a voter sees their own vote counted.
        ballot = await visit.get_if_up(f"/api/v1/mods/{mod['id']}/vote")
    return visit.show(
        "mod_page/mod.html",
        status=refusal.status if refusal else 200,
        mod=mod,
        own=own,
        rating=ballot or mod,
        my_vote=ballot["value"] if ballot else None,
        main_file=_main_file(mod),
        refusal=refusal,
    )


def _main_file(mod: dict[str, Any]) -> Any:
    files = mod["files"]
    return next((file for file in files if file["version"] == mod["default_version"]), files[0] if files else None)
