"""Routes for reading one's own uploads. The routes that send a file are in `tus`."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import func, select

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_contracts.uploads import Purpose
from modyard_uploads.slots.contents import read_readme, upload_icon
from modyard_uploads.slots.dependencies import Uploader
from modyard_uploads.slots.policy import required_scope
from modyard_uploads.slots.queries import belongs_to, get_own_slot, is_unexpired
from modyard_uploads.slots.schemas import TEMPORARY_FILE_URL, Readme, Upload, UploadQuery
from modyard_uploads.slots.temporary_files import send_temporary_file
from modyard_uploads.tables import Slot

router = APIRouter(tags=["Uploads"])


@router.get("/api/v1/uploads")
async def list_uploads(
    runtime: RuntimeDep, user: Uploader, query: Annotated[UploadQuery, Query()], response: Response
) -> Page[Upload]:
    """List your uploads that no mod or folder has taken yet, oldest first."""
    in_scope = Slot.purpose.in_([purpose for purpose in Purpose if required_scope(purpose) in user.scopes])
    conditions = [
        belongs_to(user),
        in_scope,
        is_unexpired(),
        *([Slot.mod_id == query.mod] if query.mod else []),
    ]
    page = select(Slot).where(*conditions).order_by(Slot.created_at, Slot.id).offset(query.offset).limit(query.per_page)
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.read() as session:
        total = (await session.execute(select(func.count()).where(*conditions))).scalar_one()
        return Page(items=[Upload.from_slot(slot) for slot in await session.scalars(page)], total=total)


@router.get("/api/v1/uploads/{upload}")
async def get_upload(runtime: RuntimeDep, user: Uploader, upload: str, response: Response) -> Upload:
    """Get the progress of one of your uploads, and the results of its checks."""
    response.headers["Cache-Control"] = "no-store"
    return Upload.from_slot(await get_own_slot(runtime, user, upload))


@router.get("/api/v1/uploads/{upload}/readme")
async def get_upload_readme(runtime: RuntimeDep, user: Uploader, upload: str, response: Response) -> Readme:
    """Get the text of the README that `manifest.readme` names, to use as the mod's description."""
    response.headers["Cache-Control"] = "no-store"
    return Readme(text=await read_readme(runtime, await get_own_slot(runtime, user, upload)))


@router.post("/api/v1/uploads/{upload}/icon", status_code=201)
async def create_upload_from_icon(runtime: RuntimeDep, user: Uploader, upload: str, response: Response) -> Upload:
    """Make an image upload of the icon that `manifest.icon` names. Add it to the mod like any other image."""
    image = await upload_icon(runtime, user, await get_own_slot(runtime, user, upload))
    response.headers["Location"] = f"/api/v1/uploads/{image.id}"
    return Upload.from_slot(image)


@router.get(TEMPORARY_FILE_URL, response_class=Response)
@router.head(TEMPORARY_FILE_URL, include_in_schema=False)
@router.api_route(TEMPORARY_FILE_URL.rstrip("/"), methods=["GET", "HEAD"], include_in_schema=False)
async def get_temporary_file(
    runtime: RuntimeDep, request: Request, user: Uploader, mod: str, upload: str, file_type: str
) -> Response:
    """Download one of your uploads before it is saved: the file as an attachment, or an image's PNG."""
    return await send_temporary_file(runtime, request, user, mod, upload, file_type)
