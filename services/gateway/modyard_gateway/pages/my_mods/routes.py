"""The routes of "My mods": the list, and creating, publishing, unpublishing, deleting and restoring a mod."""

import asyncio

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_contracts.mods import DEFAULT_GAME
from modyard_gateway.pages.my_mods.archive import RESTORE_TIMEOUT
from modyard_gateway.pages.my_mods.queries import get_editable_mod, mod_api_path
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, parse_page_number

_SORTS = {"updated": "Recently updated", "title": "Title", "downloads": "Most downloaded", "new": "Newest"}
_MAX_QUERY = 200

router = PageRouter()


@router.page("/mod-management")
async def my_mods_page(ctx: SignedInContextDep, done: str = "", mod: str = "", game: str = "") -> Response:
    return await _render_page(ctx, Form({"game": game}), done=done, done_mod_id=mod)


@router.post("/mod-management")
async def create_draft_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    new = form.pick("title", "summary")
    if game := form.value("game"):
        new["game"] = game
        if game != DEFAULT_GAME and not new["title"].strip():
            del new["title"]  # The mod's first manifest gives it one.
    try:
        mod = await ctx.send("POST", "/api/v1/mods", new)
    except Problem as problem:
        form.add_problem(problem, fields=("title", "summary", "game"))
        return await _render_page(ctx, form)
    return ctx.redirect(f"/mod-management/edit-mod/{mod['id']}")


@router.post("/mod-management/publish-mod/{mod_id}")
async def publish_from_page(ctx: SignedInContextDep, mod_id: str) -> Response:
    mod = await ctx.send("PATCH", mod_api_path(mod_id), {"published": True})
    return _redirect_to_list(ctx, mod["status"])


@router.post("/mod-management/unpublish-mod/{mod_id}")
async def unpublish_from_page(ctx: SignedInContextDep, mod_id: str) -> Response:
    await ctx.send("PATCH", mod_api_path(mod_id), {"published": False})
    return _redirect_to_list(ctx, "unpublished")


@router.page("/mod-management/delete-mod/{mod_id}")
async def confirm_deletion_page(ctx: SignedInContextDep, mod_id: str) -> Response:
    return ctx.render("my_mods/delete.html", mod=await get_editable_mod(ctx, mod_id))


@router.post("/mod-management/delete-mod/{mod_id}")
async def delete_from_page(ctx: SignedInContextDep, mod_id: str) -> Response:
    await ctx.send("DELETE", mod_api_path(mod_id))
    return _redirect_to_list(ctx, "deleted", mod_id)


@router.post("/mod-management/restore-mod")
async def restore_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    await ctx.send("POST", f"{mod_api_path(form.value('mod'))}/restore", timeout=RESTORE_TIMEOUT)
    return _redirect_to_list(ctx, "restored")


def _read_list_query(ctx: PageContext) -> dict[str, str]:
    """Return the search, the order and the page. The rows' forms pass them on, so an author keeps their place."""
    params = ctx.request.query_params
    text = "".join(each if each.isprintable() else " " for each in params.get("q", "")[:_MAX_QUERY]).strip()
    page = parse_page_number(params.get("page", ""))
    return {
        "q": text,
        "sort": params["sort"] if params.get("sort") in _SORTS else "",
        "page": str(page) if page > 1 else "",
    }


def _redirect_to_list(ctx: PageContext, done: str, mod_id: str | None = None) -> Response:
    return ctx.redirect(build_url("/mod-management", _read_list_query(ctx), done=done, mod=mod_id))


async def _render_page(ctx: PageContext, form: Form, *, done: str = "", done_mod_id: str = "") -> Response:
    query = _read_list_query(ctx)
    filters = {"mine": "true", "q": query["q"], "sort": query["sort"] or "updated"}
    results, storage, _ = await asyncio.gather(
        get_page(ctx, "/api/v1/mods", filters, query["page"]),
        ctx.get_optional("/api/v1/quota"),
        ctx.load_games(fresh=True),
    )
    # The status macros read `files`, which a list item has under the name `withheld`.
    results["items"] = [card | {"files": card["withheld"]} for card in results["items"]]
    games = ctx.games.listed
    context = {
        "results": results,
        "query": query,
        "sorts": _SORTS,
        "done": done,
        "done_mod_id": done_mod_id,
        "game_choices": {"": "Choose a game"} | {game["slug"]: game["name"] for game in games},
        "names_games": len({game["slug"] for game in games} | {card["game"] for card in results["items"]}) > 1,
        "title_is_optional": any(not game["default"] for game in games),
    }
    return ctx.render("my_mods/list.html", status=form.status, form=form, storage=storage, **context)
