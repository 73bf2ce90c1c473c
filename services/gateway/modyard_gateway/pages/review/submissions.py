"""The review queue, and the page on which a reviewer approves or rejects one submission."""

import re
from html import unescape
from uuid import UUID

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.mod_page.file_contents import get_archive_entries
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url

# These are enough for sanitised HTML, in which every attribute has double quotes.
_TAG = re.compile(r'<(?:a|img|source)(?: [\w-]+="[^"]*")+')
_ADDRESS = re.compile(r' (?:href|src|srcset)="([^"]*)"')

router = PageRouter()


@router.page("/review")
async def queue_page(ctx: SignedInContextDep, page: str = "") -> Response:
    results = await get_page(ctx, "/api/v1/submissions/releases", {"claimed": True}, page)
    return ctx.render("review/queue.html", results=results)


@router.page("/review/{submission:uuid}")
async def submission_page(ctx: SignedInContextDep, submission: UUID, page: str = "") -> Response:
    return await _render_page(ctx, submission, Form(), page)


@router.post("/review/{submission:uuid}")
async def decide_from_page(ctx: SignedInContextDep, submission: UUID, form: FormDep, page: str = "") -> Response:
    """All the buttons share one form, so that pressing one never loses a half-written reason or file name."""
    item, action = f"/api/v1/submissions/{submission}", form.value("action")
    name_changed = form.value("name") != form.value("old_name")
    with catch_form_errors(form, "name", "reason"):
        if action == "rename" or (action == "approve" and name_changed):
            renamed = await ctx.send("POST", f"{item}/rename", form.pick("name"))
            form.set_value("name", renamed["name"])
            name_changed = False
        match action:
            case "approve" | "refuse":
                target = build_url(f"{item}/{action}", fingerprint=form.value("fingerprint"))
                decided = await ctx.send("POST", target, form.pick("reason") if action == "refuse" else None)
                return ctx.redirect(ctx.url if decided["state"] == "waiting" else f"/review?done={action}")
            case "give-back":
                await ctx.send("DELETE", f"{item}/claim")
                return ctx.redirect(f"/review?done={action}")
            case "claim":
                await ctx.send("POST", f"{item}/claim")
            case "rename":
                pass
            case _:
                raise unknown_action()
        if not (form.value("reason") or name_changed):
            return ctx.redirect(ctx.url)
    return await _render_page(ctx, submission, form, page)


async def _render_page(ctx: PageContext, submission: UUID, form: Form, page: str) -> Response:
    try:
        item = await ctx.get(f"/api/v1/submissions/{submission}", timeout=30)
        entries = None if item["opaque"] else await get_archive_entries(ctx, item["mod"]["id"], item["id"], page)
        mod = await ctx.get(f"/api/v1/mods/{item['mod']['id']}")
    except Problem as problem:
        if problem.status != 404 and not form.value("reason"):
            raise
        return ctx.render("review/submission_unavailable.html", status=problem.status, problem=problem, form=form)
    if not form.values("name"):
        form.set_value("name", item["name"])
    form.set_value("old_name", item["name"])
    form.set_value("fingerprint", item["release"]["fingerprint"])
    links = _find_links(mod["description_html"] + item["changelog_html"])
    return ctx.render(
        "review/submission.html", status=form.status, item=item, mod=mod, links=links, entries=entries, form=form
    )


def _find_links(html: str) -> list[str]:
    """List the addresses, because a link's text can hide where it leads."""
    addresses = (unescape(each) for tag in _TAG.findall(html) for each in _ADDRESS.findall(tag))
    return list(dict.fromkeys(each for each in addresses if not each.startswith("#")))
