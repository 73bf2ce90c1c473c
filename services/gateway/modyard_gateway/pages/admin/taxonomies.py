"""The lists from which authors choose: tags and game versions. A name may hold slashes, so it travels in the query."""

from dataclasses import dataclass

from fastapi import Response

from modyard_chassis.problems import NotFound
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of, whole_list
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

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
    async def terms_page(visit: SignedInVisit, page: str = "") -> Response:
        return await _show_list(visit, kind, Form(), page)

    @router.post(kind.path)
    async def add_term_from_page(visit: SignedInVisit, form: Posted) -> Response:
        with refusals_on(form, *kind.fields):
            await visit.send("POST", kind.api, form.pick(*kind.fields))
            return visit.redirect(f"{kind.path}?done=added")
        return await _show_list(visit, kind, form, "")

    @router.page(f"{kind.path}/edit")
    async def term_page(visit: SignedInVisit, name: str = "") -> Response:
        term = await _find(visit, kind, name)
        form = Form({field: str(term[field] or "") for field in kind.fields})
        return visit.show("admin/edit_term.html", kind=kind, term=term, form=form)

    @router.post(f"{kind.path}/edit")
    async def edit_term_from_page(visit: SignedInVisit, form: Posted, name: str = "") -> Response:
        with refusals_on(form, *kind.fields):
            await visit.send("PATCH", f"{kind.api}/{segment(name)}", form.pick(*kind.fields))
            return visit.redirect(f"{kind.path}?done=saved")
        return visit.show(
            "admin/edit_term.html", status=form.status, kind=kind, term=await _find(visit, kind, name), form=form
        )

    @router.page(f"{kind.path}/delete")
    async def delete_term_page(visit: SignedInVisit, name: str = "") -> Response:
        return visit.show("admin/delete_term.html", kind=kind, term=await _find(visit, kind, name))

    @router.post(f"{kind.path}/delete")
    async def delete_term_from_page(visit: SignedInVisit, name: str = "") -> Response:
        await visit.send("DELETE", f"{kind.api}/{segment(name)}")
        return visit.redirect(f"{kind.path}?done=deleted")

    return router


async def _show_list(visit: Visit, kind: Vocabulary, form: Form, page: str) -> Response:
    found = await page_of(visit, kind.api, {}, page, PER_PAGE)
    return visit.show("admin/terms.html", status=form.status, kind=kind, form=form, found=found)


async def _find(visit: Visit, kind: Vocabulary, name: str) -> dict[str, object]:
    for term in await whole_list(visit, kind.api):
        if term["name"] == name:
            return dict(term)
    raise NotFound("not_found", f"There is no such {kind.noun}.")
