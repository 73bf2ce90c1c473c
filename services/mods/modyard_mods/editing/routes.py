from typing import Annotated

from fastapi import APIRouter, Header, Response
from pydantic import BaseModel

from modyard_chassis.text.markdown import render_document
from modyard_chassis.web.dependencies import RuntimeDep, signed_in
from modyard_contracts.accounts import Identity, Scope
from modyard_mods.catalogue.routes import shown
from modyard_mods.catalogue.views import ModView
from modyard_mods.editing import edits
from modyard_mods.editing.diff import Diff, Markdown, NewMod, Strict

router = APIRouter(prefix="/api/v1", tags=["Mods"])

Author = Annotated[Identity, signed_in(Scope.PUBLISH)]
IfMatch = Annotated[str | None, Header(description="The ETag of the revision that was edited. Another gets a 412.")]


@router.post("/mods", status_code=201, response_model=ModView)
async def create_mod(runtime: RuntimeDep, author: Author, new: NewMod) -> Response:
    """Create a draft. Its slug is made from the title, once."""
    mod_id = await edits.create(runtime, author, new)
    response = await shown(runtime, str(mod_id), author)
    response.status_code, response.headers["Location"] = 201, f"/api/v1/mods/{mod_id}"
    return response


@router.patch("/mods/{mod}", response_model=ModView)
async def edit_mod(runtime: RuntimeDep, author: Author, mod: str, diff: Diff, if_match: IfMatch = None) -> Response:
    """Apply a diff, whole or not at all. It waits for uploads that are still being checked."""
    return await shown(runtime, str(await edits.apply(runtime, author, mod, diff, if_match)), author)


class Typed(Strict):
    text: Markdown


class Preview(BaseModel):
    html: str


@router.post("/markdown")
async def preview_markdown(_: Author, typed: Typed) -> Preview:
    """The HTML that a description or a changelog would become. Nothing is stored."""
    return Preview(html=await render_document(typed.text))
