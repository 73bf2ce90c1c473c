"""The editor's routes. With JavaScript the page calls the API itself; without it, the form is posted here."""

import asyncio
import hashlib
import json
from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_chassis.text.videos import SITE_NAMES
from modyard_gateway.pages.editor.background_template import draw_background_template
from modyard_gateway.pages.my_mods.queries import get_editable_mod, mod_api_path
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_TEXT_FIELDS = (
    "title",
    "summary",
    "description",
    "license",
    "credits",
    "website",
    "contact",
    "alternate_url",
    "source_url",
    "issues_url",
    "video_url",
    "deprecation_note",
    "replacement",
    "element_id",
)
_SWITCHES = ("published", "deprecated")
# Each section has a template of its name. The values are the tabs' icons.
_SECTIONS = {"details": "info", "description": "edit", "gallery": "image", "releases": "crate", "settings": "settings"}
_LICENSES = (
    *("MIT", "Apache-2.0", "BSD-3-Clause", "MPL-2.0", "LGPL-3.0-or-later", "GPL-2.0-or-later", "GPL-3.0-or-later"),
    *("CC0-1.0", "CC-BY-4.0", "CC-BY-SA-4.0", "CC-BY-NC-4.0", "CC-BY-NC-SA-4.0", "CC-BY-NC-ND-4.0", "Unlicense"),
    "All rights reserved",
)
_CONFLICT_MESSAGE = (
    "This mod was changed elsewhere while you were editing. Save again to replace those changes with yours."
)

router = PageRouter()


@router.page("/mod-management/edit-mod/{mod_id}")
async def editor_page(ctx: SignedInContextDep, mod_id: str) -> Response:
    mod = await get_editable_mod(ctx, mod_id)
    fields = [(name, _read_field(mod, name)) for name in (*_TEXT_FIELDS, *_SWITCHES, "game", "revision")]
    fields.append(("seen", _hash_form_fields(mod)))
    return await _render_page(ctx, mod, Form([*fields, *(("tags", tag) for tag in mod["tags"])]))


@router.post("/mod-management/edit-mod/{mod_id}")
async def save_from_page(ctx: SignedInContextDep, form: FormDep, mod_id: str) -> Response:
    diff: dict[str, Any] = {**form.pick(*_TEXT_FIELDS), "tags": form.values("tags")}
    diff |= {name: bool(form.value(name)) for name in _SWITCHES}
    diff["element_id"] = form.value("element_id") or None
    mod = await get_editable_mod(ctx, mod_id)
    if not mod["title"] and not form.value("title").strip():
        del diff["title"]  # The mod's first manifest gives it one.
    if form.value("replacement") == _read_field(mod, "replacement"):
        diff.pop("replacement", None)  # One that is hidden for now reads as empty, and must not be erased.
    if form.value("game") not in ("", mod["game"]):
        diff["game"] = form.value("game")
        if set(form.values("tags")) == set(mod["tags"]):
            del diff["tags"]  # The API then explains which of them the other game lacks.
    revision = str(mod["revision"]) if form.value("seen") == _hash_form_fields(mod) else form.value("revision")
    try:
        mod = await ctx.send("PATCH", mod_api_path(mod_id), diff, headers={"if-match": f'"{quote_segment(revision)}"'})
    except Problem as problem:
        mod = await get_editable_mod(ctx, mod_id)
        form.add_problem(problem, fields=(*_TEXT_FIELDS, "tags", "game"))
        if problem.status == 412:
            _mark_conflicts(form, mod)
        return await _render_page(ctx, mod, form)
    return ctx.redirect(f"/mods/{mod['slug']}")


@router.page("/mod-management/background-template.png")
async def background_template_file() -> Response:
    headers = {"Content-Disposition": 'attachment; filename="background-template.png"'}
    return Response(await asyncio.to_thread(draw_background_template), headers=headers, media_type="image/png")


def _read_field(mod: Any, name: str) -> str:
    value = mod[name]
    return str(value["slug"] if name == "replacement" and value else value or "")


def _hash_form_fields(mod: Any) -> str:
    """Return a hash of the fields that the form would overwrite.

    A reviewer's decision raises the mod's revision but leaves this hash unchanged, so it does not count as a conflict.
    """
    values = [_read_field(mod, name) for name in (*_TEXT_FIELDS, *_SWITCHES, "tags", "game")]
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def _mark_conflicts(form: Form, mod: Any) -> None:
    form.non_field_errors = [_CONFLICT_MESSAGE]
    form.set_value("revision", str(mod["revision"]))
    form.set_value("seen", _hash_form_fields(mod))
    for name in _TEXT_FIELDS:
        if (saved := _read_field(mod, name)) != form.value(name):
            form.errors[name] = f"Currently saved: {saved or '(empty)'}"
    if set(mod["tags"]) != set(form.values("tags")):
        form.errors["tags"] = f"Currently saved: {', '.join(mod['tags']) or '(empty)'}"
    if form.value("game") not in ("", mod["game"]):
        form.errors["game"] = f"Currently saved: {mod['game_name']}"


async def _render_page(ctx: PageContext, mod: Any, form: Form) -> Response:
    game, tags, ftps = await asyncio.gather(
        ctx.get_game(mod["game"], fresh=True),
        ctx.get("/api/v1/tags", {"game": mod["game"]}),
        ctx.get_optional("/api/v1/ftps"),
    )
    # Include the mod's own tags, because a tag without a checkbox would be dropped by the next save.
    group_by_tag = dict.fromkeys(mod["tags"], "") | {tag["name"]: tag["group"] or "" for tag in tags["items"]}
    groups: dict[str, list[str]] = {}
    for name in sorted(group_by_tag, key=str.casefold):
        groups.setdefault(group_by_tag[name], []).append(name)
    game_names = {each["slug"]: each["name"] for each in (*ctx.games.listed, game)}
    section = ctx.request.query_params.get("section")
    context = {
        "sections": _SECTIONS,
        "section": section if section in _SECTIONS else "details",
        "tags": sorted(groups.items()),
        "game": game,
        "video_sites": SITE_NAMES,
        "games": game_names if len(game_names) > 1 else {},
    }
    return ctx.render(
        "editor/edit.html", status=form.status, mod=mod, form=form, ftps=ftps, licenses=_LICENSES, **context
    )
