"""What an editor asks about its uploads. Sending them is in `tus`."""

from datetime import datetime
from typing import Annotated, Self
from uuid import UUID

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import func, select

from modyard_chassis.web.dependencies import RuntimeDep, require_user, signed_in
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.uploads import Meta, Origin, Purpose
from modyard_uploads import temporary_files
from modyard_uploads.slots import own_slot, scope_for, unexpired
from modyard_uploads.tables import Slot, State

router = APIRouter(tags=["Uploads"])


async def _uploader(request: Request, user: Annotated[Identity, signed_in()]) -> Identity:
    """Either scope opens the door. Which one an upload needs depends on its purpose."""
    return user if Scope.FOLDERS in user.scopes else await require_user(request, Scope.PUBLISH)


Uploader = Annotated[Identity, Depends(_uploader)]

_TEMPORARY_FILE = "/mod-file-management/temporary-file/{mod}/{upload}/{file_type}/"


class Upload(BaseModel):
    id: UUID
    mod: UUID | None
    purpose: Purpose
    type_id: int = Field(description="The upload type that it passed under: as declared, then by its contents.")
    origin: Origin
    filename: str
    size: int
    offset: int
    state: State
    reason: str | None
    url: str
    width: int | None
    height: int | None
    meta: Meta | None
    expires_at: datetime

    @classmethod
    def of(cls, slot: Slot) -> Self:
        return cls(
            id=slot.id,
            mod=slot.mod_id,
            purpose=slot.purpose,
            type_id=slot.type_id,
            origin=slot.origin,
            filename=slot.filename,
            size=slot.size,
            offset=slot.received,
            state=slot.state,
            reason=slot.reason,
            url=_TEMPORARY_FILE.format(mod=temporary_files.place_of(slot), upload=slot.id, file_type=slot.purpose),
            width=slot.width,
            height=slot.height,
            meta=Meta.model_validate(slot.meta) if slot.meta else None,
            expires_at=slot.expires_at,
        )


class UploadQuery(Pagination):
    mod: UUID | None = None


@router.get("/api/v1/uploads")
async def list_uploads(
    runtime: RuntimeDep, user: Uploader, query: Annotated[UploadQuery, Query()], response: Response
) -> Page[Upload]:
    """Your uploads that no mod or folder has taken yet, oldest first."""
    in_scope = Slot.purpose.in_([purpose for purpose in Purpose if scope_for(purpose) in user.scopes])
    which = [Slot.owner_id == user.id, in_scope, unexpired(), *([Slot.mod_id == query.mod] if query.mod else [])]
    page = select(Slot).where(*which).order_by(Slot.created_at, Slot.id).offset(query.offset).limit(query.per_page)
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.read() as session:
        total = (await session.execute(select(func.count()).where(*which))).scalar_one()
        return Page(items=[Upload.of(slot) for slot in await session.scalars(page)], total=total)


@router.get("/api/v1/uploads/{upload}")
async def get_upload(runtime: RuntimeDep, user: Uploader, upload: str, response: Response) -> Upload:
    """How far one of your uploads has come, and what its checks found."""
    response.headers["Cache-Control"] = "no-store"
    return Upload.of(await own_slot(runtime, user, upload))


@router.get(_TEMPORARY_FILE, response_class=Response)
@router.head(_TEMPORARY_FILE, include_in_schema=False)
@router.api_route(_TEMPORARY_FILE.rstrip("/"), methods=["GET", "HEAD"], include_in_schema=False)
async def get_temporary_file(
    runtime: RuntimeDep, request: Request, user: Uploader, mod: str, upload: str, file_type: str
) -> Response:
    """One of your uploads, before it is taken: the file as an attachment, or an image's PNG."""
    return await temporary_files.send(runtime, request, user, mod, upload, file_type)
