"""The folder, file or version that a page is about. Its address in the API is that of its page, under /api/v1."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Response

from modyard_chassis.problems import Forbidden, NotSignedIn, Problem, Unavailable
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, SignedInContextDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.urls import build_url, safe_local_url

FOLDER = "/folders/{folder:uuid}"
FILE = "/files/{file:uuid}"
VERSION = FILE + "/versions/{version:uuid}"


@dataclass(frozen=True)
class Subject:
    ctx: PageContext
    address: str
    item: dict[str, Any]

    @property
    def api(self) -> str:
        return f"/api/v1{self.address}"

    @property
    def name_field(self) -> str:
        return "name" if self.item["kind"] == "folder" else "title"

    @property
    def back(self) -> str:
        """The list from which an action was chosen, if it was."""
        return safe_local_url(self.ctx.request.query_params.get("back", ""), "")

    def require(self, privilege: str) -> None:
        """So that nobody fills in a form which the API is sure to refuse."""
        if privilege not in self.item["may"]:
            detail = f"This needs the {privilege} privilege on the {self.item['kind']}. Ask one of its admins."
            raise Forbidden("privilege_missing", detail)

    def render(self, template: str, form: Form | None = None, **context: object) -> Response:
        form = form or Form()
        about = {"item": self.item, "address": self.address, "back": self.back, "name_field": self.name_field}
        return self.ctx.render(f"folders/{template}", status=form.status, form=form, **about, **context)

    def finish(self, address: str, done: str) -> Response:
        path, _, query = address.partition("?")
        return self.ctx.redirect(build_url(path, done=done) + (f"&{query}" if query else ""))


def with_address(entry: dict[str, Any]) -> dict[str, Any]:
    """An entry of a list, with the address of its page."""
    if entry["kind"] != "version":
        return {**entry, "address": f"/{entry['kind']}s/{entry['id']}"}
    return {**entry, "address": f"/files/{entry['file_id']}/versions/{entry['id']}"}


def as_entry(version: dict[str, Any]) -> dict[str, Any]:
    return with_address({**version, "kind": "version", "name": version["filename"]})


async def _seen(ctx: ContextDep) -> Subject:
    ids = ctx.request.path_params
    pattern = VERSION if "version" in ids else FILE if "file" in ids else FOLDER
    address = pattern.replace(":uuid", "").format_map(ids)
    try:
        item = await ctx.get(f"/api/v1{address}")
    except Problem as problem:
        if problem.status != 404 or ctx.viewer:
            raise
        if ctx.accounts_down:
            raise Unavailable("accounts service") from None
        raise NotSignedIn("not_signed_in", "Sign in to see what is shared with you.") from None
    return Subject(ctx, address, as_entry(item) if pattern == VERSION else with_address(item))


async def _handled(ctx: SignedInContextDep) -> Subject:
    return await _seen(ctx)


Seen = Annotated[Subject, Depends(_seen)]
"""For anyone who may read it. What is open to everyone needs no account."""
Handled = Annotated[Subject, Depends(_handled)]
"""For someone who is signed in, and may read it."""
