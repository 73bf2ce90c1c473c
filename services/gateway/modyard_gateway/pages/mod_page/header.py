"""What all of a mod's tabs share: the mod, the player's choice, the Download button and the votes."""

import shlex
from dataclasses import dataclass
from typing import Any

from fastapi import Response

from modyard_contracts.elements import Element
from modyard_contracts.mods import DEFAULT_GAME
from modyard_gateway.pages.mod_page.choice import Choice
from modyard_gateway.pages.mod_page.releases import get_offered_releases
from modyard_gateway.pages.store.buy_link import get_buy_link
from modyard_gateway.web import policy
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.forms import Form
from modyard_gateway.web.urls import quote_segment


@dataclass(frozen=True)
class Offer:
    """What a player gets for their choice. Templates know it as `offer`."""

    choice: Choice
    releases: list[Any]
    """All that can be downloaded, whether they fit or not."""
    release: Any
    """None if nothing fits."""
    file: Any
    """None also if the player has to choose among the release's files."""
    pinned_version: str
    """The release's version, if `mody` would take another for the same choice."""

    @property
    def loader(self) -> str:
        """The loader that was chosen, or else the one that a player of the release must have."""
        return self.choice.loader or get_only_loader(self.release)


def read_choice(ctx: PageContext) -> Choice:
    return Choice.from_query(ctx.request.query_params)


def get_only_loader(release: dict[str, Any] | None) -> str:
    return str(release["loaders"][0]) if release and len(release["loaders"]) == 1 else ""


def build_offer(mod: dict[str, Any], choice: Choice) -> Offer:
    releases = get_offered_releases(mod)
    release = choice.pick_release(releases, mod["default_version"])
    if release is None:
        return Offer(choice, releases, None, None, "")
    files = choice.list_files(release)
    file = None if len(files) > 1 and choice.has_files_by_loader(release) else files[0]
    differs = choice and choice.rank(releases, mod["default_version"])[0]["version"] != release["version"]
    return Offer(choice, releases, release, file, release["version"] if differs else "")


def build_install_arguments(ctx: PageContext, mod: dict[str, Any], version: str, game_version: str, loader: str) -> str:
    """Return what follows `mody install`. It names the element id, because a fork may share the native id."""
    element = str(Element(mod["element_id"], version)) if version else mod["element_id"]
    options = {
        "--for": mod["game"] if ctx.games.several and mod["game"] != DEFAULT_GAME else "",
        "--game-version": game_version,
        "--loader": loader,
    }
    return shlex.join([element, *(word for option in options.items() if option[1] for word in option)])


async def get_mod(ctx: PageContext, slug: str, *, all_names: bool = False) -> Any:
    """With `all_names`, the lists of every release can be linked, and not only those of the default one."""
    return await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}", {"names": "all"} if all_names else None)


async def render_tab(ctx: PageContext, template: str, mod: Any, *, status: int = 200, **context: object) -> Response:
    """Render a template that extends `mod_page/base.html`. For a signed-out visitor this makes no call."""
    offer, ballot = build_offer(mod, read_choice(ctx)), None
    if mod["status"] == "public" and policy.may_vote(mod, ctx.viewer):
        # The ballot's totals are newer than the mod's copy of them, so a voter sees their own vote counted.
        ballot = await ctx.get_optional(f"/api/v1/mods/{mod['id']}/vote")
    game, choice = await ctx.get_game(mod["game"]), offer.choice
    return ctx.render(
        template,
        status=status,
        mod=mod,
        game=game,
        offer=offer,
        choice=choice,
        choice_form=Form(choice.query),
        choice_options=choice.list_options(offer.releases, game["game_versions"]),
        buy_link=await get_buy_link(ctx, mod, offer.release and offer.release["files"][0]),
        install_arguments=build_install_arguments(ctx, mod, offer.pinned_version, choice.game_version, offer.loader),
        rating=ballot or mod,
        my_vote=ballot["value"] if ballot else None,
        **context,
    )
