"""The queue, and deciding one submission."""

from uuid import UUID

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.mod_page.file_contents import entries_of
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.problems import no_such_button
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/review")
async def queue_page(visit: SignedInVisit, page: str = "") -> Response:
    return visit.show("review/queue.html", found=await page_of(visit, "/api/v1/submissions", {"claimed": True}, page))


@router.page("/review/{submission:uuid}")
async def submission_page(visit: SignedInVisit, submission: UUID, page: str = "") -> Response:
    return await _show(visit, submission, Form(), page)


@router.post("/review/{submission:uuid}")
async def decide_from_page(visit: SignedInVisit, submission: UUID, form: Posted, page: str = "") -> Response:
    """All the buttons share one form, so that none of them loses a reason or a name that is half written."""
    item, action = f"/api/v1/submissions/{submission}", form.value("action")
    new_name = form.value("name") != form.value("old_name")
    with refusals_on(form, "name", "reason"):
        if action == "rename" or (action == "approve" and new_name):
            renamed = await visit.send("POST", f"{item}/rename", form.pick("name"))
            form.replace("name", renamed["name"])
            new_name = False
        match action:
            case "approve" | "refuse":
                await visit.send("POST", f"{item}/{action}", form.pick("reason") if action == "refuse" else None)
                return visit.redirect(f"/review?done={action}")
            case "give-back":
                await visit.send("DELETE", f"{item}/claim")
                return visit.redirect(f"/review?done={action}")
            case "claim":
                await visit.send("POST", f"{item}/claim")
            case "rename":
                pass
            case _:
                raise no_such_button()
        if not (form.value("reason") or new_name):
            return visit.redirect(visit.address)
    return await _show(visit, submission, form, page)


async def _show(visit: Visit, submission: UUID, form: Form, page: str) -> Response:
    try:
        item = await visit.get(f"/api/v1/submissions/{submission}", timeout=30)
        entries = await entries_of(visit, item["mod"]["id"], item["id"], page)
    except Problem as problem:
        if problem.status != 404 and not form.value("reason"):
            raise
        return visit.show("review/submission_unavailable.html", status=problem.status, problem=problem, form=form)
    if not form.values("name"):
        form.replace("name", item["name"])
    form.replace("old_name", item["name"])
    return visit.show("review/submission.html", status=form.status, item=item, entries=entries, form=form)
