"""The pages that add, edit and delete games."""

import re
from typing import Any

from fastapi import Response

from modyard_formats.profiles import PROFILES
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors, read_posted_picture
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_CUSTOM = "custom"
PROFILE_LABELS = {**{name: profile.title for name, profile in PROFILES.items()}, _CUSTOM: "Custom game"}
_RULE_LISTS = ("extensions", "supplied")
_FIELDS = ("slug", "name", "profile", "game_versions", "loaders", "tags", *_RULE_LISTS, "folder", "install")

router = PageRouter()


@router.page("/admin/games")
async def games_admin_page(ctx: SignedInContextDep) -> Response:
    return await _render_list(ctx, Form({"install": "unpack"}))


@router.post("/admin/games")
async def add_game_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    if game := await add_game(ctx, form):
        return ctx.redirect(f"/admin/games/{game['slug']}?done=added")
    return await _render_list(ctx, form)


async def add_game(ctx: PageContext, form: Form) -> Any:
    """Return the new game, or None if the form has errors."""
    body = {**form.pick("slug", "name", "profile"), **_read_rules(form, form.value("profile"))}
    body |= {name: _split_lines(form.value(name)) for name in ("game_versions", "tags")}
    with catch_form_errors(form, *_FIELDS):
        # An empty list is left out, so that the game starts with its profile's.
        return await ctx.send("POST", "/api/v1/games", {name: value for name, value in body.items() if value != []})
    return None


@router.page("/admin/games/{slug}")
async def game_admin_page(ctx: SignedInContextDep, slug: str) -> Response:
    return await _render_game(ctx, slug)


@router.post("/admin/games/{slug}")
async def edit_game_from_page(ctx: SignedInContextDep, form: FormDep, slug: str) -> Response:
    game = await ctx.get_game(slug, fresh=True)
    with catch_form_errors(form, *_FIELDS):
        if changes := _read_changes(form, game):
            await ctx.send("PATCH", _api_path(slug), changes)
        return ctx.redirect(f"/admin/games/{game['slug']}?done=saved")
    return await _render_game(ctx, slug, form=form)


@router.post("/admin/games/{slug}/cover")
async def set_cover_from_page(ctx: SignedInContextDep, slug: str) -> Response:
    cover_form = Form()
    with catch_form_errors(cover_form, "cover"):
        image = await read_posted_picture(ctx.request, "cover")
        await ctx.send("PUT", f"{_api_path(slug)}/cover", image, headers={"content-type": "application/octet-stream"})
        return ctx.redirect(f"/admin/games/{quote_segment(slug)}?done=cover-saved")
    return await _render_game(ctx, slug, cover_form=cover_form)


@router.post("/admin/games/{slug}/cover/delete")
async def delete_cover_from_page(ctx: SignedInContextDep, slug: str) -> Response:
    await ctx.send("DELETE", f"{_api_path(slug)}/cover")
    return ctx.redirect(f"/admin/games/{quote_segment(slug)}?done=cover-removed")


@router.page("/admin/games/{slug}/delete")
async def delete_game_page(ctx: SignedInContextDep, slug: str) -> Response:
    return ctx.render("admin/delete_game.html", game=await ctx.get_game(slug, fresh=True), form=Form())


@router.post("/admin/games/{slug}/delete")
async def delete_game_from_page(ctx: SignedInContextDep, form: FormDep, slug: str) -> Response:
    game = await ctx.get_game(slug, fresh=True)
    with catch_form_errors(form):
        await ctx.send("DELETE", _api_path(slug))
        return ctx.redirect("/admin/games?done=deleted")
    return ctx.render("admin/delete_game.html", status=form.status, game=game, form=form)


def _api_path(slug: str) -> str:
    return f"/api/v1/games/{quote_segment(slug)}"


def _split_lines(text: str) -> list[str]:
    """Tags, loaders and game versions may contain commas and spaces, so only a line break separates them."""
    return [line.strip() for line in text.splitlines() if line.strip()]


def _split_words(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def _read_rules(form: Form, profile: str) -> dict[str, Any]:
    lists = {name: sorted(_split_words(form.value(name))) for name in _RULE_LISTS if form.values(name)}
    if form.values("loaders"):
        lists["loaders"] = sorted(_split_lines(form.value("loaders")))
    return {**lists, **(form.pick("folder", "install") if profile == _CUSTOM else {})}


def _read_changes(form: Form, game: dict[str, Any]) -> dict[str, Any]:
    """Return only what the admin has changed, because the audit log names every field that is sent."""
    profile = form.value("profile") or game["profile"]
    new = {"name": form.value("name"), "profile": profile, **_read_rules(form, profile)}
    old = {"name": game["name"], "profile": game["profile"], **_read_rules(_fill_form(game), game["profile"])}
    if profile != game["profile"]:
        # A new profile discards the old one's additions, so they are all sent again. It brings its own loaders.
        old = {"name": old["name"], "loaders": old["loaders"]}
    return {name: value for name, value in new.items() if value != old.get(name)}


def _fill_form(game: dict[str, Any]) -> Form:
    """The lists show only what an admin has added to the profile, because the rest cannot be removed."""
    rules, profile = game["rules"], PROFILES.get(game["profile"])
    lists = {name: [each for each in rules[name] if each not in getattr(profile, name, ())] for name in _RULE_LISTS}
    texts = {name: ", ".join(values) for name, values in lists.items()} | {"loaders": "\n".join(game["loaders"])}
    install = {"folder": "", "install": "unpack"} if profile else {name: rules[name] for name in ("folder", "install")}
    return Form({"name": game["name"], "profile": game["profile"], **install, **texts})


async def _render_list(ctx: PageContext, form: Form) -> Response:
    await ctx.load_games(fresh=True)
    return ctx.render("admin/games.html", status=form.status, form=form, profile_labels=PROFILE_LABELS)


async def _render_game(
    ctx: PageContext, slug: str, *, form: Form | None = None, cover_form: Form | None = None
) -> Response:
    game = await ctx.get_game(slug, fresh=True)
    form, cover_form = form or _fill_form(game), cover_form or Form()
    return ctx.render(
        "admin/game.html",
        status=max(form.status, cover_form.status),
        game=game,
        profile=PROFILES.get(game["profile"]),
        profile_labels=PROFILE_LABELS,
        form=form,
        cover_form=cover_form,
    )
