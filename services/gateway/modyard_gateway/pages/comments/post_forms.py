"""The forms for writing, editing, deleting, reporting and removing comments and reviews.

A rejected form is shown again on a page that needs no other service, so the user's text is never lost.
"""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Invalid, Problem, Unavailable
from modyard_gateway.pages.comments.routes import get_post
from modyard_gateway.pages.mod_page.header import read_choice
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.problems import page_not_found
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

REPORT_CATEGORIES = {
    "spam": "Spam",
    "offensive": "Offensive",
    "malware": "Harmful link",
    "off_topic": "Off topic",
    "other": "Other",
}
_ACTIONS = {
    "comment": ("reply", "edit", "delete", "report", "remove"),
    "review": ("edit", "delete", "report", "remove"),
}

router = PageRouter()


@router.post("/mods/{slug}/comments")
async def comment_from_page(ctx: ContextDep, form: FormDep, slug: str) -> Response:
    return await _submit(ctx, form, slug, "comment", "", "write")


@router.post("/mods/{slug}/reviews")
async def review_from_page(ctx: ContextDep, form: FormDep, slug: str) -> Response:
    return await _submit(ctx, form, slug, "review", "", "write")


@router.post("/mods/{slug}/discussion")
async def change_discussion_from_page(ctx: ContextDep, form: FormDep, slug: str) -> Response:
    mod = f"/mods/{quote_segment(slug)}"
    tab = build_url(f"{mod}/comments", read_choice(ctx).query)
    if ctx.viewer:
        edit = {name: form.value(name) or None for name in ("comments_enabled", "pinned") if form.values(name)}
        await ctx.send("PATCH", f"/api/v1{mod}/discussion", edit)
        return ctx.redirect(tab)
    if ctx.accounts_down:
        raise Unavailable("accounts service")
    return ctx.redirect(build_url("/sign-in", next=tab))


async def _render_action_page(ctx: PageContext, slug: str, kind: str, post_id: str, act: str) -> Response:
    _require_known_action(kind, act)
    post = await get_post(ctx, f"/api/v1/mods/{quote_segment(slug)}/{kind}s/{quote_segment(post_id)}")
    if post["gone"]:
        raise page_not_found()
    form = Form({"text": post["text"], "stars": str(post["stars"])} if act == "edit" else {})
    return _render_form(ctx, form, slug, kind, act, post)


@router.page("/mods/{slug}/comments/{post_id}/{act}")
async def comment_form_page(ctx: SignedInContextDep, slug: str, post_id: str, act: str) -> Response:
    return await _render_action_page(ctx, slug, "comment", post_id, act)


@router.page("/mods/{slug}/reviews/{post_id}/{act}")
async def review_form_page(ctx: SignedInContextDep, slug: str, post_id: str, act: str) -> Response:
    return await _render_action_page(ctx, slug, "review", post_id, act)


@router.post("/mods/{slug}/comments/{post_id}/{act}")
async def submit_comment_action(ctx: ContextDep, form: FormDep, slug: str, post_id: str, act: str) -> Response:
    _require_known_action("comment", act)
    return await _submit(ctx, form, slug, "comment", post_id, act)


@router.post("/mods/{slug}/reviews/{post_id}/{act}")
async def submit_review_action(ctx: ContextDep, form: FormDep, slug: str, post_id: str, act: str) -> Response:
    _require_known_action("review", act)
    return await _submit(ctx, form, slug, "review", post_id, act)


async def _submit(ctx: PageContext, form: Form, slug: str, kind: str, post_id: str, act: str) -> Response:
    tab_path = f"/mods/{quote_segment(slug)}/{kind}s"
    method, path, body = _build_api_request(form, kind, post_id, act)
    try:
        if ctx.accounts_down:
            raise Unavailable("accounts service")
        if body.get("stars", 0) is None:
            raise Invalid("no_stars", "Choose from 0 to 5 stars.", field="stars")
        saved_post = await ctx.send(method, f"/api/v1{tab_path}{path}", body or None)
    except Problem as problem:
        signed_out = Invalid("not_signed_in", "You are signed out. Sign in in another tab, then send this again.")
        form.add_problem(signed_out if problem.status == 401 else problem, fields=_get_field_names(kind, act))
        post = await ctx.get_optional(f"/api/v1{tab_path}/{quote_segment(post_id)}") if post_id else None
        response = _render_form(ctx, form, slug, kind, act, post)
        if problem.status != 401:
            response.headers.update(problem.headers)
        return response
    query = read_choice(ctx).query
    if act in ("write", "reply", "edit"):
        page = build_url(tab_path if act == "write" else saved_post["url"], query)
        return ctx.redirect(f"{page}#post-{saved_post['id']}")
    return ctx.redirect(build_url(tab_path, query, done=act))


def _get_field_names(kind: str, act: str) -> tuple[str, ...]:
    text_fields = ("text", "stars") if kind == "review" else ("text",)
    return {"delete": (), "report": ("category", "reason"), "remove": ("note",)}.get(act, text_fields)


def _build_api_request(form: Form, kind: str, post_id: str, act: str) -> tuple[str, str, dict[str, Any]]:
    body: dict[str, Any] = form.pick(*_get_field_names(kind, act))
    if "stars" in body:
        body["stars"] = {str(stars): stars for stars in range(6)}.get(body["stars"])
    post = f"/{quote_segment(post_id)}"
    return {
        "write": ("POST", "", body),
        "reply": ("POST", "", {**body, "parent": post_id}),
        "edit": ("PATCH", post, body),
        "delete": ("DELETE", post, body),
        "report": ("POST", f"{post}/reports", body),
        "remove": ("POST", f"{post}/remove", body),
    }[act]


def _require_known_action(kind: str, act: str) -> None:
    if act not in _ACTIONS[kind]:
        raise page_not_found()


def _render_form(ctx: PageContext, form: Form, slug: str, kind: str, act: str, post: Any) -> Response:
    query = read_choice(ctx).query
    context = {
        "form": form,
        "kind": kind,
        "act": act,
        "post": post,
        "categories": REPORT_CATEGORIES,
        "query": query,
        "return_to": build_url(f"/mods/{quote_segment(slug)}/{kind}s", query),
    }
    return ctx.render("comments/post_form.html", status=form.status, **context)
