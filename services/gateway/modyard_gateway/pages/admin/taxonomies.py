"""The lists from which authors choose: tags and game versions. A name may hold slashes, so it travels in the query."""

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
class Vocabulary:
    slug: str
    noun: str
    lead: str
    carrier: str
    fields: tuple[str, ...]

    @property
    def path(self) -> str:
        return f"/admin/{self.slug}"

    @property
    def api(self) -> str:
        return f"/api/v1/{self.slug}"


TAGS = Vocabulary(
    "tags", "tag", "Authors choose from this list, and players filter by it.", "mod", ("name", "group", "description")
)
GAME_VERSIONS = Vocabulary(
    "game-versions", "game version", "Authors say which of these each release works with.", "release", ("name",)
)


def pages_for(kind: Vocabulary) -> PageRouter:
    router = PageRouter()

    @router.page(kind.path)
    async def terms_page(ctx: SignedInContextDep, page: str = "") -> Response:
        return await _show_list(ctx, kind, Form(), page)

    @router.post(kind.path)
    async def add_term_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
        with catch_form_errors(form, *kind.fields):
            await ctx.send("POST", kind.api, form.pick(*kind.fields))
            return ctx.redirect(f"{kind.path}?done=added")
        return await _show_list(ctx, kind, form, "")

    @router.page(f"{kind.path}/edit")
    async def term_page(ctx: SignedInContextDep, name: str = "") -> Response:
        term = await _find(ctx, kind, name)
        form = Form({field: str(term[field] or "") for field in kind.fields})
        return ctx.render("admin/edit_term.html", kind=kind, term=term, form=form)

    @router.post(f"{kind.path}/edit")
    async def edit_term_from_page(ctx: SignedInContextDep, form: FormDep, name: str = "") -> Response:
        with catch_form_errors(form, *kind.fields):
            await ctx.send("PATCH", f"{kind.api}/{quote_segment(name)}", form.pick(*kind.fields))
            return ctx.redirect(f"{kind.path}?done=saved")
        return ctx.render(
            "admin/edit_term.html", status=form.status, kind=kind, term=await _find(ctx, kind, name), form=form
        )

    @router.page(f"{kind.path}/delete")
    async def delete_term_page(ctx: SignedInContextDep, name: str = "") -> Response:
        return ctx.render("admin/delete_term.html", kind=kind, term=await _find(ctx, kind, name))

    @router.post(f"{kind.path}/delete")
    async def delete_term_from_page(ctx: SignedInContextDep, name: str = "") -> Response:
        await ctx.send("DELETE", f"{kind.api}/{quote_segment(name)}")
        return ctx.redirect(f"{kind.path}?done=deleted")

    return router


async def _show_list(ctx: PageContext, kind: Vocabulary, form: Form, page: str) -> Response:
    results = await get_page(ctx, kind.api, {}, page, PER_PAGE)
    return ctx.render("admin/terms.html", status=form.status, kind=kind, form=form, results=results)


async def _find(ctx: PageContext, kind: Vocabulary, name: str) -> dict[str, object]:
    for term in await get_all_items(ctx, kind.api):
        if term["name"] == name:
            return dict(term)
    raise NotFound("not_found", f"There is no such {kind.noun}.")
