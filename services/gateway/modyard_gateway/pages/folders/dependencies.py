"""Loads the folder, file or version that a page is about. Its API path is the page's path under /api/v1."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Response

from modyard_chassis.problems import Forbidden, NotSignedIn, Problem, Unavailable
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.urls import build_url, safe_local_url

FOLDER_PATH = "/folders/{folder:uuid}"
FILE_PATH = "/files/{file:uuid}"
VERSION_PATH = FILE_PATH + "/versions/{version:uuid}"


@dataclass(frozen=True)
class ItemPage:
    """The page context together with the item that the page is about."""

    ctx: PageContext
    path: str
    item: dict[str, Any]

    @property
    def api_path(self) -> str:
        return f"/api/v1{self.path}"

    @property
    def name_field(self) -> str:
        return "name" if self.item["kind"] == "folder" else "title"

    @property
    def back_url(self) -> str:
        """The URL of the list from which the user chose this action, or an empty string."""
        return safe_local_url(self.ctx.request.query_params.get("back", ""), "")

    def require_privilege(self, privilege: str) -> None:
        """Check the privilege early, so that nobody fills in a form that the API is sure to reject."""
        if privilege not in self.item["may"]:
            detail = f"You need the {privilege} permission on this {self.item['kind']}. Ask one of its admins."
            raise Forbidden("privilege_missing", detail)

    def render(self, template: str, form: Form | None = None, **context: object) -> Response:
        form = form or Form()
        item_context = {"item": self.item, "page_path": self.path, "back": self.back_url, "name_field": self.name_field}
        return self.ctx.render(f"folders/{template}", status=form.status, form=form, **item_context, **context)

    def redirect_with_message(self, url: str, done: str) -> Response:
        path, _, query = url.partition("?")
        return self.ctx.redirect(build_url(path, done=done) + (f"&{query}" if query else ""))


def with_page_path(entry: dict[str, Any]) -> dict[str, Any]:
    """Return a list entry with the path of its page added."""
    if entry["kind"] != "version":
        return {**entry, "page_path": f"/{entry['kind']}s/{entry['id']}"}
    return {**entry, "page_path": f"/files/{entry['file_id']}/versions/{entry['id']}"}


def version_to_entry(version: dict[str, Any]) -> dict[str, Any]:
    return with_page_path({**version, "kind": "version", "name": version["filename"]})


async def _load_item(ctx: ContextDep) -> ItemPage:
    ids = ctx.request.path_params
    pattern = VERSION_PATH if "version" in ids else FILE_PATH if "file" in ids else FOLDER_PATH
    path = pattern.replace(":uuid", "").format_map(ids)
    try:
        item = await ctx.get(f"/api/v1{path}")
    except Problem as problem:
        if problem.status != 404 or ctx.viewer:
            raise
        if ctx.accounts_down:
            raise Unavailable("accounts service") from None
        raise NotSignedIn("not_signed_in", "Sign in to see what is shared with you.") from None
    return ItemPage(ctx, path, version_to_entry(item) if pattern == VERSION_PATH else with_page_path(item))


async def _load_item_signed_in(ctx: SignedInContextDep) -> ItemPage:
    return await _load_item(ctx)


ItemPageDep = Annotated[ItemPage, Depends(_load_item)]
"""For any visitor who may read the item. An item that is shared with everyone needs no account."""
SignedInItemPageDep = Annotated[ItemPage, Depends(_load_item_signed_in)]
"""For a signed-in visitor who may read the item."""
