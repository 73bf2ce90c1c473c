"""What an author has deleted or removed, and bringing it back."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.my_mods.queries import mod_address
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, parse_page_number

ADDRESS = "/mod-management/archive"
PER_PAGE = 50
RESTORE_SECONDS = 600
"""The bytes may have to be copied back from another disk."""

router = PageRouter()


@dataclass
class Removed:
    """The archived files of one release, the latest first."""

    mod: Any
    version: str
    whole: bool
    """The release has no other files, so it is gone from the mod."""
    files: list[Any] = field(default_factory=list)


@router.page(ADDRESS)
async def own_archive_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _show(ctx, Form(), page=parse_page_number(page))


@router.post(ADDRESS)
async def restore_from_own_archive(ctx: SignedInContextDep, form: FormDep) -> Response:
    address = mod_address(form.value("mod"))
    try:
        if file := form.value("file"):
            done = "file"
            await ctx.send("PATCH", address, {"files": {"restore": [file]}}, timeout=RESTORE_SECONDS)
        elif version := form.value("version"):
            done = "release"
            await ctx.send("PATCH", address, {"releases": {version: {"archived": False}}}, timeout=RESTORE_SECONDS)
        else:
            done = "mod"
            await ctx.send("POST", f"{address}/restore", timeout=RESTORE_SECONDS)
    except Problem as problem:
        form.add_problem(problem)
        return await _show(ctx, form)
    return ctx.redirect(build_url(ADDRESS, done=done))


async def _show(ctx: PageContext, form: Form, *, page: int = 1) -> Response:
    query = {"page": page, "per_page": PER_PAGE}
    mods, files = await asyncio.gather(*(ctx.get(f"/api/v1/archive/{kind}", query) for kind in ("mods", "files")))
    context = {"deleted": mods["items"], "removed": _by_release(files["items"])}
    paging = {**query, "total": max(mods["total"], files["total"])}
    return ctx.render("my_mods/archive.html", status=form.status, form=form, paging=paging, **context)


def _by_release(files: list[Any]) -> list[Removed]:
    releases: dict[tuple[str, str], Removed] = {}
    for file in files:
        key = file["mod"]["id"], file["version"]
        releases.setdefault(key, Removed(file["mod"], file["version"], file["release_archived"])).files.append(file)
    return list(releases.values())
