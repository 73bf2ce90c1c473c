"""The edit form. The browser uploads files by itself; saving sends one diff that names them."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import NotFound, Problem
from modyard_gateway.pages.forms import Form, Posted
from modyard_gateway.pages.links import segment
from modyard_gateway.pages.router import PageRouter
from modyard_gateway.pages.visit import SignedInVisit, Visit

_TEXTS = ("title", "summary", "description")
_SAVE_TIMEOUT = 630
"""Seconds. A diff waits for uploads that are still being checked."""
_CHANGED = "This mod was changed elsewhere while you were editing. Save again to replace those changes with yours."

router = PageRouter()


@router.page("/mod-management/edit-mod/{mod_id}")
async def editor_page(visit: SignedInVisit, mod_id: str) -> Response:
    mod = await _editable(visit, mod_id)
    fields = [(name, str(mod[name] or "")) for name in (*_TEXTS, "revision", "published")]
    return await _show(visit, mod, Form([*fields, *(("tags", tag) for tag in mod["tags"])]))


@router.post("/mod-management/edit-mod/{mod_id}")
async def save_from_page(visit: SignedInVisit, form: Posted, mod_id: str) -> Response:
    unchanged = {"if-match": f'"{segment(form.value("revision"))}"'}
    try:
        target = f"/api/v1/mods/{segment(mod_id)}"
        mod = await visit.send("PATCH", target, _diff(form), headers=unchanged, timeout=_SAVE_TIMEOUT)
    except Problem as problem:
        mod = await _editable(visit, mod_id)
        form.refuse(problem, beside=(*_TEXTS, "tags"))
        if problem.status == 412:
            form.complaints = [_CHANGED]
            form.replace("revision", str(mod["revision"]))
        return await _show(visit, mod, form)
    return visit.redirect(f"/mods/{mod['slug']}")


def _diff(form: Form) -> dict[str, object]:
    added = [{"upload": upload} for upload in form.values("upload")]
    for addition in added:
        if version := form.value(f"version-{addition['upload']}").strip():
            addition["version"] = version
    return {
        **form.pick(*_TEXTS),
        "tags": form.values("tags"),
        "published": bool(form.value("published")),
        "files": {"add": added, "remove": form.values("remove")},
    }


async def _editable(visit: Visit, mod_id: str) -> Any:
    mod = await visit.get(f"/api/v1/mods/{segment(mod_id)}")
    if not (visit.viewer and (visit.viewer.is_admin or str(visit.viewer.id) == mod["author"]["id"])):
        raise NotFound("not_found", "You have no such mod.")
    return mod


async def _show(visit: Visit, mod: Any, form: Form) -> Response:
    tags = await visit.get("/api/v1/tags")
    # A tag that had no box would be dropped by the next save.
    names = sorted({*(tag["name"] for tag in tags["items"]), *mod["tags"]})
    return visit.show("editor/edit.html", status=form.status, mod=mod, form=form, tags=names)
