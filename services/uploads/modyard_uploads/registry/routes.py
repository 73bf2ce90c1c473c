"""Routes for the upload types. Anyone can read them, and admins can change them."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Response
from sqlalchemy import func, select

from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.uploads import Purpose, UploadTypeState
from modyard_formats.file_types import get_extension, get_media_type
from modyard_uploads.registry.editor import NoSuchType, edit_registry, to_type_state
from modyard_uploads.registry.limits import get_declared_limit
from modyard_uploads.registry.schemas import (
    ConstraintSize,
    MediaTypePattern,
    NewConstraint,
    UploadLimitCheck,
    UploadLimitQuery,
    UploadTypeFields,
)
from modyard_uploads.tables import UploadType


async def _require_revalidation(response: Response) -> None:
    response.headers["Cache-Control"] = "no-cache"


router = APIRouter(prefix="/api/v1/upload-types", tags=["Upload types"], dependencies=[Depends(_require_revalidation)])

TypeId = Annotated[int, Path(ge=0, lt=1 << 63)]


@router.get("")
async def list_upload_types(runtime: RuntimeDep, paging: Annotated[Pagination, Query()]) -> Page[UploadTypeState]:
    """List the types with their constraints, oldest first."""
    page = select(UploadType).order_by(UploadType.id).offset(paging.offset).limit(paging.per_page)
    async with runtime.db.read() as session:
        total = await session.scalar(select(func.count(UploadType.id))) or 0
        return Page(items=[to_type_state(upload_type) for upload_type in await session.scalars(page)], total=total)


@router.get("/limit")
async def get_upload_limit(runtime: RuntimeDep, query: Annotated[UploadLimitQuery, Query()]) -> UploadLimitCheck:
    """Find out which constraint applies to a file, before sending it."""
    extension = get_extension(query.filename)
    is_mod_file = query.purpose is Purpose.RESOURCE and get_media_type(extension) != "application/octet-stream"
    limit = await get_declared_limit(
        runtime, query.filetype, query.filename, query.purpose, extension if is_mod_file else None
    )
    problem = limit.problem_for(query.size)
    return UploadLimitCheck(**limit.model_dump(), reason=problem.detail if problem else None)


@router.get("/{type_id}")
async def get_upload_type(runtime: RuntimeDep, type_id: TypeId) -> UploadTypeState:
    """Get one type with its constraints."""
    async with runtime.db.read() as session:
        if upload_type := await session.get(UploadType, type_id):
            return to_type_state(upload_type)
    raise NoSuchType


@router.post("", status_code=201)
async def register_upload_type(runtime: RuntimeDep, admin: Admin, fields: UploadTypeFields) -> UploadTypeState:
    """Add a type. It covers no file until it has a constraint. For admins."""
    async with edit_registry(runtime, admin) as registry:
        return await registry.register(fields.name, fields.description, fields.active is not False)


@router.put("/{type_id}")
async def update_upload_type(
    runtime: RuntimeDep, admin: Admin, type_id: TypeId, fields: UploadTypeFields
) -> UploadTypeState:
    """Replace a type's name and description. For admins."""
    async with edit_registry(runtime, admin) as registry:
        return await registry.update(type_id, fields.name, fields.description, fields.active)


@router.post("/{type_id}/activate")
async def activate_upload_type(runtime: RuntimeDep, admin: Admin, type_id: TypeId) -> UploadTypeState:
    """Accept uploads of this type. For admins."""
    async with edit_registry(runtime, admin) as registry:
        return await registry.set_active(type_id, True)


@router.post("/{type_id}/deactivate")
async def deactivate_upload_type(runtime: RuntimeDep, admin: Admin, type_id: TypeId) -> UploadTypeState:
    """Stop accepting uploads of this type. Files that mods already have are not affected. For admins."""
    async with edit_registry(runtime, admin) as registry:
        return await registry.set_active(type_id, False)


@router.post("/{type_id}/constraints", status_code=201)
async def add_upload_constraint(
    runtime: RuntimeDep, admin: Admin, type_id: TypeId, body: NewConstraint
) -> UploadTypeState:
    """Add a size limit for a media type to this type. For admins."""
    async with edit_registry(runtime, admin) as registry:
        return await registry.add_constraint(type_id, body.media_type, body.max_size)


@router.put("/{type_id}/constraints/{media_type:path}")
async def update_upload_constraint(
    runtime: RuntimeDep, admin: Admin, type_id: TypeId, media_type: MediaTypePattern, body: ConstraintSize
) -> UploadTypeState:
    """Change a constraint's size. For admins."""
    async with edit_registry(runtime, admin) as registry:
        return await registry.update_constraint(type_id, media_type, body.max_size)


@router.delete("/{type_id}/constraints/{media_type:path}", status_code=204)
async def remove_upload_constraint(
    runtime: RuntimeDep, admin: Admin, type_id: TypeId, media_type: MediaTypePattern
) -> None:
    """Remove a constraint. This also succeeds if the constraint does not exist. For admins."""
    async with edit_registry(runtime, admin) as registry:
        await registry.remove_constraint(type_id, media_type)
