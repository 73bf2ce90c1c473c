"""The pages that manage tags and game versions. Each of the two lists is a taxonomy, and its entries are terms.

A term's name may contain slashes, so it is passed in the query string and not in the path.
"""

from dataclasses import dataclass
from typing import Any

from fastapi import Response

from modyard_chassis.problems import NotFound
from modyard_contracts.mods import DEFAULT_GAME
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_all_items, get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

PER_PAGE = 100


@dataclass(frozen=True)
class Taxonomy:
    slug: str
    noun: str
    lead: str
    applies_to: str
    """What authors attach a term to: "mod" or "release"."""
    fields: tuple[str, ...]
    can_be_shared: bool = False
    """Whether a term can belong to all games. Otherwise each game has a list of its own."""

    @property
    def path(self) -> str:
        return f"/admin/{self.slug}"

    @property
    def api_path(self) -> str:
        return f"/api/v1/{self.slug}"

    def term_api_url(self, name: str, game: str) -> str:
        return build_url(f"{self.api_path}/{quote_segment(name)}", game=game)


TAGS = Taxonomy(
    "tags",
    "tag",
    "Authors choose from this list, and players filter by it.",
    "mod",
    ("name", "group", "description", "game"),
    can_be_shared=True,
)
GAME_VERSIONS = Taxonomy(
    "game-versions", "game version", "Authors say which of these each release works with.", "release", ("name",)
)


def build_router(taxonomy: Taxonomy) -> PageRouter:
    router = PageRouter()

    @router.page(taxonomy.path)
    async def terms_page(ctx: SignedInContextDep, game: str = "", page: str = "") -> Response:
        return await _render_list(ctx, taxonomy, game, Form({"game": game}), page)

    @router.post(taxonomy.path)
    async def add_term_from_page(ctx: SignedInContextDep, form: FormDep, game: str = "") -> Response:
        with catch_form_errors(form, *taxonomy.fields):
            await ctx.send("POST", taxonomy.api_path, {"game": game, **_read_term(form, taxonomy)})
            return ctx.redirect(build_url(taxonomy.path, game=form.value("game") or game, done="added"))
        return await _render_list(ctx, taxonomy, game, form, "")

    @router.post(f"{taxonomy.path}/list")
    async def add_pasted_terms_from_page(ctx: SignedInContextDep, form: FormDep, game: str = "") -> Response:
        report = None
        with catch_form_errors(form, "text"):
            report = await ctx.send("POST", f"{taxonomy.api_path}/bulk", {"game": game, **form.pick("text")})
            form.set_value("text", "\n".join(entry["text"] for entry in report["rejected"]))
        return await _render_list(ctx, taxonomy, game, Form({"game": game}), "", list_form=form, report=report)

    @router.page(f"{taxonomy.path}/edit")
    async def term_page(ctx: SignedInContextDep, name: str = "", game: str = "") -> Response:
        term = await _find_term(ctx, taxonomy, name, game)
        form = Form({field: str(term[field] or "") for field in taxonomy.fields})
        return ctx.render("admin/edit_term.html", taxonomy=taxonomy, term=term, form=form)

    @router.post(f"{taxonomy.path}/edit")
    async def edit_term_from_page(ctx: SignedInContextDep, form: FormDep, name: str = "", game: str = "") -> Response:
        with catch_form_errors(form, *taxonomy.fields):
            term = await ctx.send("PATCH", taxonomy.term_api_url(name, game), _read_term(form, taxonomy))
            return ctx.redirect(build_url(taxonomy.path, game=term["game"], done="saved"))
        term = await _find_term(ctx, taxonomy, name, game)
        return ctx.render("admin/edit_term.html", status=form.status, taxonomy=taxonomy, term=term, form=form)

    @router.page(f"{taxonomy.path}/delete")
    async def delete_term_page(ctx: SignedInContextDep, name: str = "", game: str = "") -> Response:
        term = await _find_term(ctx, taxonomy, name, game)
        return ctx.render("admin/delete_term.html", taxonomy=taxonomy, term=term)

    @router.post(f"{taxonomy.path}/delete")
    async def delete_term_from_page(ctx: SignedInContextDep, name: str = "", game: str = "") -> Response:
        await ctx.send("DELETE", taxonomy.term_api_url(name, game))
        return ctx.redirect(build_url(taxonomy.path, game=game, done="deleted"))

    return router


def _read_term(form: Form, taxonomy: Taxonomy) -> dict[str, str]:
    """The form has no field for the game while there is only one, and the term then keeps its game."""
    return form.pick(*(field for field in taxonomy.fields if field != "game" or form.values("game")))


async def _render_list(
    ctx: PageContext,
    taxonomy: Taxonomy,
    game: str,
    form: Form,
    page: str,
    *,
    list_form: Form | None = None,
    report: Any = None,
) -> Response:
    await ctx.load_games(fresh=True)
    if game:
        game = (await ctx.get_game(game))["slug"]
    elif not taxonomy.can_be_shared:
        is_default_listed = any(each["default"] for each in ctx.games.listed)
        game = DEFAULT_GAME if is_default_listed else ctx.games.listed[0]["slug"]
    results = await get_page(ctx, taxonomy.api_path, {"game": game}, page, PER_PAGE)
    list_form = list_form or Form()
    context = {"taxonomy": taxonomy, "game": game, "results": results, "list_form": list_form, "report": report}
    return ctx.render("admin/terms.html", status=max(form.status, list_form.status), form=form, **context)


async def _find_term(ctx: PageContext, taxonomy: Taxonomy, name: str, game: str) -> Any:
    await ctx.load_games(fresh=True)
    for term in await get_all_items(ctx, taxonomy.api_path, {"game": game or DEFAULT_GAME}):
        if term["name"] == name:
            return term
    raise NotFound("not_found", f"There is no such {taxonomy.noun}.")
