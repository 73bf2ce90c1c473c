"""The page that lists the mods and files that an author has deleted, and restores them."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.my_mods.queries import mod_api_path
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, parse_page_number

_PAGE_PATH = "/mod-management/archive"
PER_PAGE = 50
RESTORE_TIMEOUT = 600
"""In seconds. Restoring can be slow, because the files may have to be copied back from another disk."""

router = PageRouter()


@dataclass
class ArchivedRelease:
    """The archived files of one release, the latest first."""

    mod: Any
    version: str
    is_fully_archived: bool
    """True when the release has no other files, so that it has disappeared from the mod."""
    files: list[Any] = field(default_factory=list)


@router.page(_PAGE_PATH)
async def my_archive_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_page(ctx, Form(), page=parse_page_number(page))


@router.post(_PAGE_PATH)
async def restore_from_my_archive(ctx: SignedInContextDep, form: FormDep) -> Response:
    mod_path = mod_api_path(form.value("mod"))
    try:
        if file := form.value("file"):
            done = "file"
            await ctx.send("PATCH", mod_path, {"files": {"restore": [file]}}, timeout=RESTORE_TIMEOUT)
        elif version := form.value("version"):
            done = "release"
            await ctx.send("PATCH", mod_path, {"releases": {version: {"archived": False}}}, timeout=RESTORE_TIMEOUT)
        else:
            done = "mod"
            await ctx.send("POST", f"{mod_path}/restore", timeout=RESTORE_TIMEOUT)
    except Problem as problem:
        form.add_problem(problem)
        return await _render_page(ctx, form)
    return ctx.redirect(build_url(_PAGE_PATH, done=done))


async def _render_page(ctx: PageContext, form: Form, *, page: int = 1) -> Response:
    query = {"page": page, "per_page": PER_PAGE}
    mods, files = await asyncio.gather(*(ctx.get(f"/api/v1/archive/{kind}", query) for kind in ("mods", "files")))
    context = {"deleted": mods["items"], "removed": _group_by_release(files["items"])}
    paging = {**query, "total": max(mods["total"], files["total"])}
    return ctx.render("my_mods/archive.html", status=form.status, form=form, paging=paging, **context)


def _group_by_release(files: list[Any]) -> list[ArchivedRelease]:
    releases: dict[tuple[str, str], ArchivedRelease] = {}
    for file in files:
        key = file["mod"]["id"], file["version"]
        release = releases.setdefault(key, ArchivedRelease(file["mod"], file["version"], file["release_archived"]))
        release.files.append(file)
    return list(releases.values())
