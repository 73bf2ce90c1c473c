from fastapi import APIRouter, Response

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.catalogue.schemas import ModView
from modyard_mods.descriptions.texts import preview_text
from modyard_mods.editing import edits
from modyard_mods.editing.dependencies import AccountWidePublisher, IfMatch, Publisher
from modyard_mods.editing.preview import preview_files
from modyard_mods.editing.schemas import Diff, MarkdownPreview, MarkdownSource, ModPreview, NewMod, PreviewRequest

router = APIRouter(prefix="/api/v1", tags=["Mods"])


@router.post("/mods", status_code=201, response_model=ModView)
async def create_mod(runtime: RuntimeDep, author: AccountWidePublisher, new: NewMod) -> Response:
    """Create a draft. Its slug is made from the title, once."""
    mod_id = await edits.create_mod(runtime, author, new)
    response = await build_mod_response(runtime, str(mod_id), author)
    response.status_code, response.headers["Location"] = 201, f"/api/v1/mods/{mod_id}"
    return response


@router.patch("/mods/{mod}", response_model=ModView)
async def edit_mod(runtime: RuntimeDep, user: Publisher, mod: str, diff: Diff, if_match: IfMatch = None) -> Response:
    """Apply a diff, completely or not at all. The request waits for uploads that are still being checked."""
    return await build_mod_response(runtime, str(await edits.apply_diff(runtime, user, mod, diff, if_match)), user)


@router.post("/mods/{mod}/preview")
async def preview_edit(runtime: RuntimeDep, user: Publisher, mod: str, request: PreviewRequest) -> ModPreview:
    """Find out what the manifests would fill in if a diff had only these `files`. Nothing is stored."""
    return await preview_files(runtime, user, mod, request.files)


@router.post("/markdown")
async def preview_markdown(runtime: RuntimeDep, user: Publisher, source: MarkdownSource) -> MarkdownPreview:
    """Render a description or a changelog as HTML. Nothing is stored."""
    document = await preview_text(runtime, user, source.text, source.mod)
    return MarkdownPreview(html=document.html, notes=document.notes)
