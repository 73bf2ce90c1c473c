"""The editor's page. Its script talks to the API by itself; without the script, the texts are posted here."""

import asyncio
import hashlib
import json
from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.editor.background_template import background_template
from modyard_gateway.pages.my_mods.queries import editable_mod, mod_address
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_TEXTS = ("title", "summary", "description", "license", "credits", "website", "contact", "alternate_url", "element_id")
_LICENSES = (
    *("MIT", "Apache-2.0", "BSD-3-Clause", "MPL-2.0", "LGPL-3.0-or-later", "GPL-2.0-or-later", "GPL-3.0-or-later"),
    *("CC0-1.0", "CC-BY-4.0", "CC-BY-SA-4.0", "CC-BY-NC-4.0", "CC-BY-NC-SA-4.0", "CC-BY-NC-ND-4.0", "Unlicense"),
    "All rights reserved",
)
_CHANGED = "This mod was changed elsewhere while you were editing. Save again to replace those changes with yours."

router = PageRouter()


@router.page("/mod-management/edit-mod/{mod_id}")
async def editor_page(ctx: SignedInContextDep, mod_id: str) -> Response:
    mod = await editable_mod(ctx, mod_id)
    fields = [(name, str(mod[name] or "")) for name in (*_TEXTS, "revision", "published")]
    fields.append(("seen", _fingerprint(mod)))
    return await _show(ctx, mod, Form([*fields, *(("tags", tag) for tag in mod["tags"])]))


@router.post("/mod-management/edit-mod/{mod_id}")
async def save_from_page(ctx: SignedInContextDep, form: FormDep, mod_id: str) -> Response:
    diff = {**form.pick(*_TEXTS), "tags": form.values("tags"), "published": bool(form.value("published"))}
    diff["element_id"] = form.value("element_id") or None
    mod = await editable_mod(ctx, mod_id)
    revision = str(mod["revision"]) if form.value("seen") == _fingerprint(mod) else form.value("revision")
    try:
        mod = await ctx.send("PATCH", mod_address(mod_id), diff, headers={"if-match": f'"{quote_segment(revision)}"'})
    except Problem as problem:
        mod = await editable_mod(ctx, mod_id)
        form.add_problem(problem, fields=(*_TEXTS, "tags"))
        if problem.status == 412:
            _show_theirs(form, mod)
        return await _show(ctx, mod, form)
    return ctx.redirect(f"/mods/{mod['slug']}")


@router.page("/mod-management/background-template.png")
async def background_template_file() -> Response:
    headers = {"Content-Disposition": 'attachment; filename="background-template.png"'}
    return Response(await asyncio.to_thread(background_template), headers=headers, media_type="image/png")


def _fingerprint(mod: Any) -> str:
    """Of what the form would overwrite. A reviewer's decision raises the revision, and leaves this as it is."""
    return hashlib.sha256(json.dumps([mod[name] for name in (*_TEXTS, "tags", "published")]).encode()).hexdigest()


def _show_theirs(form: Form, mod: Any) -> None:
    form.non_field_errors = [_CHANGED]
    form.set_value("revision", str(mod["revision"]))
    form.set_value("seen", _fingerprint(mod))
    for name in _TEXTS:
        if mod[name] != form.value(name):
            form.errors[name] = f"Saved now: {mod[name] or '(nothing)'}"
    if set(mod["tags"]) != set(form.values("tags")):
        form.errors["tags"] = f"Saved now: {', '.join(mod['tags']) or '(nothing)'}"


async def _show(ctx: PageContext, mod: Any, form: Form) -> Response:
    tags, games, ftps = await asyncio.gather(
        ctx.get("/api/v1/tags"), ctx.get("/api/v1/game-versions"), ctx.get_optional("/api/v1/ftps")
    )
    # A tag that had no box would be dropped by the next save.
    group_of = dict.fromkeys(mod["tags"], "") | {tag["name"]: tag["group"] or "" for tag in tags["items"]}
    groups: dict[str, list[str]] = {}
    for name in sorted(group_of, key=str.casefold):
        groups.setdefault(group_of[name], []).append(name)
    context = {"tags": sorted(groups.items()), "game_versions": [game["name"] for game in games["items"]]}
    offers = {"licenses": _LICENSES, "selling": ctx.runtime.get(GatewaySettings).store}
    return ctx.render("editor/edit.html", status=form.status, mod=mod, form=form, ftps=ftps, **offers, **context)
