"""A mod's dependencies, the mods that depend on it, and the page that downloads it with its dependencies."""

import shlex
from typing import Any

from fastapi import Response

from modyard_contracts.mods import DEFAULT_GAME
from modyard_contracts.requirements import Alternative, parse
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.forms import Form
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
    mods_by_name = {name: each for each in mod["named_mods"] for name in each["names"]}
    supplied = set(mod["supplied_names"])

    def describe(alternative: Alternative) -> dict[str, Any]:
        versions = ", ".join(_BOUND_LABELS[bound.operator].format(bound.version) for bound in alternative.bounds)
        name = alternative.name.lower()
        provider = None if name in supplied else mods_by_name.get(name)
        return {"name": alternative.name, "mod": provider, "versions": versions, "supplied": name in supplied}

    return [
        (heading, [[describe(alternative) for alternative in parse(entry)] for entry in release[name]])
        for name, heading in _HEADINGS.items()
        if release and release[name]
    ]


def build_install_arguments(
    ctx: PageContext, mod: dict[str, Any], element: str, *, game_version: str = "", loader: str = ""
) -> str:
    """Return what follows `mody install`. It names the element id, because a fork may share the native id."""
    options = {
        "--for": mod["game"] if ctx.games.several and mod["game"] != DEFAULT_GAME else "",
        "--game-version": game_version,
        "--loader": loader,
    }
    return shlex.join([element, *(word for option in options.items() if option[1] for word in option)])


def get_only_loader(release: dict[str, Any] | None) -> str:
    """Return the loader that a player of this release must have, or "" if there is a choice."""
    return str(release["loaders"][0]) if release and len(release["loaders"]) == 1 else ""


@router.page("/mods/{slug}/dependents")
async def dependents_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    results = await get_page(ctx, f"/api/v1/mods/{mod['id']}/dependents", {}, page, per_page=24)
    return ctx.render("mod_page/dependents.html", mod=mod, results=results)


@router.page("/mods/{slug}/with-dependencies")
async def with_dependencies_page(
    ctx: ContextDep, slug: str, version: str = "", game_version: str = "", loader: str | None = None
) -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    release = next((each for each in mod["releases"] if each["version"] == (version or mod["default_version"])), None)
    loader = get_only_loader(release) if loader is None else loader
    query = {"version": version, "game_version": game_version, "loader": loader}
    closure = await ctx.get_public(f"/api/v1/mods/{mod['id']}/closure", query)
    element = closure["items"][0]["element"] if version else mod["element_id"]
    return ctx.render(
        "mod_page/with_dependencies.html",
        mod=mod,
        closure=closure,
        form=Form(query),
        choices=_list_choices([release] if version and release else mod["releases"]),
        install_arguments=build_install_arguments(ctx, mod, element, game_version=game_version, loader=loader),
    )


def _list_choices(releases: list[Any]) -> dict[str, dict[str, str]]:
    """Return the options of the game version and of the loader, where the releases leave a choice."""
    choices = {}
    for field, key in (("game_version", "game_versions"), ("loader", "loaders")):
        names = {name: name for release in releases for name in release[key]}
        if len(names) > 1:
            choices[field] = {"": "Any", **names}
    return choices
