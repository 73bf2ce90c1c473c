"""A mod's dependencies, the mods that depend on it, and the page that downloads it with its dependencies."""

from dataclasses import replace
from typing import Any

from fastapi import Response

from modyard_contracts.requirements import Alternative, parse
from modyard_gateway.pages.mod_page.header import (
    build_install_arguments,
    build_offer,
    get_mod,
    get_only_loader,
    read_choice,
    render_tab,
)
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


class DependencyLists:
    """Describes the lists of a mod's releases, with the mods that their names lead to."""

    def __init__(self, mod: dict[str, Any]) -> None:
        self._mods_by_name = {name: each for each in mod["named_mods"] for name in each["names"]}
        self._supplied = set(mod["supplied_names"])

    def describe(self, release: dict[str, Any], *keys: str) -> list[tuple[str, list[Any]]]:
        """Return these lists, or all, with their headings. Each entry is a list of alternatives."""
        return [
            (_HEADINGS[key], [list(map(self._describe_alternative, parse(entry))) for entry in release[key]])
            for key in keys or _HEADINGS
            if release[key]
        ]

    def _describe_alternative(self, alternative: Alternative) -> dict[str, Any]:
        versions = ", ".join(_BOUND_LABELS[bound.operator].format(bound.version) for bound in alternative.bounds)
        name = alternative.name.lower()
        provider = None if name in self._supplied else self._mods_by_name.get(name)
        return {"name": alternative.name, "mod": provider, "versions": versions, "supplied": name in self._supplied}


@router.page("/mods/{slug}/dependencies")
async def dependencies_page(ctx: ContextDep, slug: str) -> Response:
    mod = await get_mod(ctx, slug, all_names=bool(read_choice(ctx)))
    return await render_tab(ctx, "mod_page/dependencies_tab.html", mod, lists=DependencyLists(mod))


@router.page("/mods/{slug}/dependents")
async def dependents_page(ctx: ContextDep, slug: str, page: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    results = await get_page(ctx, f"/api/v1/mods/{mod['id']}/dependents", {}, page, per_page=24)
    return ctx.render("mod_page/dependents.html", mod=mod, results=results)


@router.page("/mods/{slug}/with-dependencies")
async def with_dependencies_page(ctx: ContextDep, slug: str, version: str = "") -> Response:
    mod, choice = await get_mod(ctx, slug), read_choice(ctx)
    offer = build_offer(mod, choice)
    named = [each for each in offer.releases if version in (each["version"], *each["earlier_versions"])]
    release = next(iter(named), None) if version else offer.release
    # An empty loader in the address means "Any". Without one, the dependencies must run on the release's loader.
    target = choice if "loader" in ctx.request.query_params else replace(choice, loader=get_only_loader(release))
    closure = None
    if version or release or not choice:  # Otherwise nothing fits, and the API would fall back to another release.
        root = version or (release["version"] if choice and release else "")
        closure = await ctx.get_public(f"/api/v1/mods/{mod['id']}/closure", {"version": root, **target.query})
    pinned = release["version"] if version and release else offer.pinned_version
    game = await ctx.get_game(mod["game"])
    return ctx.render(
        "mod_page/with_dependencies.html",
        mod=mod,
        choice=choice,
        closure=closure,
        form=Form({"version": version, **target.query}),
        options=target.list_options(named or offer.releases, game["game_versions"]),
        install_arguments=build_install_arguments(ctx, mod, pinned, target.game_version, target.loader),
    )
