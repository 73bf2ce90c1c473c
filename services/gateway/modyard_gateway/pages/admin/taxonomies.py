"""The pages that manage tags and game versions. Each of the two lists is a taxonomy, and its entries are terms.

A term's name may contain slashes, so it is passed in the query string and not in the path.
"""

from dataclasses import dataclass

from fastapi import Response

from modyard_chassis.problems import NotFound
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_all_items, get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

PER_PAGE = 100


@dataclass(frozen=True)
class Taxonomy:
    slug: str
    noun: str
    lead: str
    applies_to: str
    """What authors attach a term to: "mod" or "release"."""
    fields: tuple[str, ...]

    @property
    def path(self) -> str:
        return f"/admin/{self.slug}"

    @property
    def api_path(self) -> str:
        return f"/api/v1/{self.slug}"


TAGS = Taxonomy(
    "tags", "tag", "Authors choose from this list, and players filter by it.", "mod", ("name", "group", "description")
)
GAME_VERSIONS = Taxonomy(
    "game-versions", "game version", "Authors say which of these each release works with.", "release", ("name",)
)


def build_router(taxonomy: Taxonomy) -> PageRouter:
    router = PageRouter()

    @router.page(taxonomy.path)
    async def terms_page(ctx: SignedInContextDep, page: str = "") -> Response:
        return await _render_list(ctx, taxonomy, Form(), page)

    @router.post(taxonomy.path)
    async def add_term_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
        with catch_form_errors(form, *taxonomy.fields):
            await ctx.send("POST", taxonomy.api_path, form.pick(*taxonomy.fields))
            return ctx.redirect(f"{taxonomy.path}?done=added")
        return await _render_list(ctx, taxonomy, form, "")

    @router.page(f"{taxonomy.path}/edit")
    async def term_page(ctx: SignedInContextDep, name: str = "") -> Response:
        term = await _find_term(ctx, taxonomy, name)
        form = Form({field: str(term[field] or "") for field in taxonomy.fields})
        return ctx.render("admin/edit_term.html", taxonomy=taxonomy, term=term, form=form)

    @router.post(f"{taxonomy.path}/edit")
    async def edit_term_from_page(ctx: SignedInContextDep, form: FormDep, name: str = "") -> Response:
        with catch_form_errors(form, *taxonomy.fields):
            await ctx.send("PATCH", f"{taxonomy.api_path}/{quote_segment(name)}", form.pick(*taxonomy.fields))
            return ctx.redirect(f"{taxonomy.path}?done=saved")
        return ctx.render(
            "admin/edit_term.html",
            status=form.status,
            taxonomy=taxonomy,
            term=await _find_term(ctx, taxonomy, name),
            form=form,
        )

    @router.page(f"{taxonomy.path}/delete")
    async def delete_term_page(ctx: SignedInContextDep, name: str = "") -> Response:
        return ctx.render("admin/delete_term.html", taxonomy=taxonomy, term=await _find_term(ctx, taxonomy, name))

    @router.post(f"{taxonomy.path}/delete")
    async def delete_term_from_page(ctx: SignedInContextDep, name: str = "") -> Response:
        await ctx.send("DELETE", f"{taxonomy.api_path}/{quote_segment(name)}")
        return ctx.redirect(f"{taxonomy.path}?done=deleted")

    return router


async def _render_list(ctx: PageContext, taxonomy: Taxonomy, form: Form, page: str) -> Response:
    results = await get_page(ctx, taxonomy.api_path, {}, page, PER_PAGE)
    return ctx.render("admin/terms.html", status=form.status, taxonomy=taxonomy, form=form, results=results)


async def _find_term(ctx: PageContext, taxonomy: Taxonomy, name: str) -> dict[str, object]:
    for term in await get_all_items(ctx, taxonomy.api_path):
        if term["name"] == name:
            return dict(term)
    raise NotFound("not_found", f"There is no such {taxonomy.noun}.")
