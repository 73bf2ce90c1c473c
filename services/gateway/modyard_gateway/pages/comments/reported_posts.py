"""Reported comments and reviews, for reviewers."""

from fastapi import Response

from modyard_gateway.pages.comments.post_forms import CATEGORIES
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.problems import no_such_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import link, segment

PER_PAGE = 20

router = PageRouter()


@router.page("/review/comments")
async def reported_posts_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show(visit, page, Form())


@router.post("/review/comments")
async def judge_post_from_page(visit: SignedInVisit, form: Posted, page: str = "") -> Response:
    kind, verdict = form.value("kind"), form.value("verdict")
    if kind not in ("comment", "review") or verdict not in ("remove", "dismiss"):
        raise no_such_page()
    post = f"/api/v1/mods/{segment(form.value('mod'))}/{kind}s/{segment(form.value('post'))}"
    with refusals_on(form, "note"):
        await visit.send("POST", f"{post}/{verdict}", form.pick("note"))
        return visit.redirect(link("/review/comments", page=page, done=verdict))
    return await _show(visit, page, form)


async def _show(visit: Visit, page: str, form: Form) -> Response:
    found = await page_of(visit, "/api/v1/reported-posts", {}, page, PER_PAGE)
    context = {"found": found, "form": form, "blank": Form(), "categories": CATEGORIES}
    return visit.show("comments/reported_posts.html", status=form.status, **context)
