"""A mod's dependencies, the mods that depend on it, and the page that downloads it with its dependencies."""

import shlex
from typing import Any

from fastapi import Response

from modyard_contracts.requirements import Alternative, parse
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_HEADINGS = {
    "dependencies": "Required dependencies",
    "optional": "Optional dependencies",
    "conflicts": "Incompatible with",
    "provides": "Provides",
}
_BOUND_LABELS = {"": "{}", ">=": "{} or later", ">": "after {}", "<=": "up to {}", "<": "before {}", "!=": "not {}"}

router = PageRouter()


def build_dependency_lists(mod: dict[str, Any]) -> list[tuple[str, list[Any]]]:
    """Return the default release's dependency lists with their headings. Each entry is a list of alternatives."""
    release = next((each for each in mod["releases"] if each["version"] == mod["default_version"]), None)
    mods_by_element_id = {each["element_id"].lower(): each for each in mod["named_mods"]}

    def describe(alternative: Alternative) -> dict[str, Any]:
        versions = ", ".join(_BOUND_LABELS[bound.operator].format(bound.version) for bound in alternative.bounds)
        return {"name": alternative.name, "mod": mods_by_element_id.get(alternative.name.lower()), "versions": versions}

    return [
        (heading, [[describe(alternative) for alternative in parse(entry)] for entry in release[name]])
        for name, heading in _HEADINGS.items()
        if release and release[name]
    ]


@router.page("/mods/{slug}/dependents")
async def dependents_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    results = await get_page(ctx, f"/api/v1/mods/{mod['id']}/dependents", {}, page, per_page=24)
    return ctx.render("mod_page/dependents.html", mod=mod, results=results)


@router.page("/mods/{slug}/with-dependencies")
async def with_dependencies_page(ctx: ContextDep, slug: str, version: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    closure = await ctx.get_public(f"/api/v1/mods/{mod['id']}/closure", {"version": version})
    install_target = shlex.quote(closure["items"][0]["element"]) if version else mod["element_id"]
    return ctx.render("mod_page/with_dependencies.html", mod=mod, closure=closure, install_target=install_target)
