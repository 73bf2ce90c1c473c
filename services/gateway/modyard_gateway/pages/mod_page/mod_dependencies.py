"""What a mod needs, what needs it, and downloading it with all that it needs."""

import shlex
from typing import Any

from fastapi import Response

from modyard_contracts.requirements import Alternative, parse
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_HEADINGS = {"dependencies": "Needs", "optional": "Works with", "conflicts": "Conflicts with", "provides": "Provides"}
_BOUNDS = {"": "{}", ">=": "{} or later", ">": "after {}", "<=": "up to {}", "<": "before {}", "!=": "not {}"}

router = PageRouter()


def lists_of(mod: dict[str, Any]) -> list[tuple[str, list[Any]]]:
    """The default release's, each under its heading. A requirement is a list of alternatives."""
    release = next((each for each in mod["releases"] if each["version"] == mod["default_version"]), None)
    known = {each["element_id"].lower(): each for each in mod["named_mods"]}

    def shown(wanted: Alternative) -> dict[str, Any]:
        versions = ", ".join(_BOUNDS[bound.operator].format(bound.version) for bound in wanted.bounds)
        return {"name": wanted.name, "mod": known.get(wanted.name.lower()), "versions": versions}

    return [
        (heading, [[shown(wanted) for wanted in parse(entry)] for entry in release[name]])
        for name, heading in _HEADINGS.items()
        if release and release[name]
    ]


@router.page("/mods/{slug}/dependents")
async def dependents_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    results = await get_page(ctx, f"/api/v1/mods/{mod['id']}/dependents", {}, page, per_page=24)
    return ctx.render("mod_page/dependents.html", mod=mod, results=results)


@router.page("/mods/{slug}/with-dependencies")
async def closure_page(ctx: ContextDep, slug: str, version: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    closure = await ctx.get_public(f"/api/v1/mods/{mod['id']}/closure", {"version": version})
    wanted = shlex.quote(closure["items"][0]["element"]) if version else mod["element_id"]
    return ctx.render("mod_page/with_dependencies.html", mod=mod, closure=closure, wanted=wanted)
