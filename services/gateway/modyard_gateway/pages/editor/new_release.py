"""The New release form, and the page that it ends on. The form calls the API itself, from `static/js/new-release`."""

from fastapi import Response

from modyard_gateway.pages.my_mods.queries import get_editable_mod
from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/mod-management/new-release/{mod_id}")
async def new_release_page(ctx: SignedInContextDep, mod_id: str) -> Response:
    mod = await get_editable_mod(ctx, mod_id)
    return ctx.render("editor/new_release.html", mod=mod, game=await ctx.get_game(mod["game"], fresh=True))
