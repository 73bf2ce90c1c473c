"""Routes for users to read their storage usage, and for admins to set a user's quota."""

from typing import Annotated
from urllib.parse import quote
from uuid import UUID

from fastapi import APIRouter, Depends, Path, Query, Response
from pydantic import BaseModel
from sqlalchemy import delete, func, select

from modyard_chassis.problems import NotFound, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import Admin, RuntimeDep, signed_in
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import DESCRIBE_USER, Identity, UserRef
from modyard_contracts.audit import ActionTaken
from modyard_uploads.quotas.schemas import Quotas, QuotaSize, UserQuota
from modyard_uploads.quotas.usage import YOUNG_QUOTA, StorageUsage, get_usage
from modyard_uploads.settings import UploadSettings
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import Quota


async def _disable_caching(response: Response) -> None:
    response.headers["Cache-Control"] = "no-store"


router = APIRouter(prefix="/api/v1", tags=["Quotas"], dependencies=[Depends(_disable_caching)])
Username = Annotated[str, Path(max_length=200, pattern=r"^[^\x00]+$")]


class _UserProfile(BaseModel):
    id: UUID
    username: str


@router.get("/quota")
async def get_own_quota(runtime: RuntimeDep, user: Annotated[Identity, signed_in()]) -> StorageUsage:
    """Get your quota and how much of it you use."""
    return await get_usage(runtime, user)


@router.get("/quotas")
async def list_quotas(runtime: RuntimeDep, _: Admin, paging: Annotated[Pagination, Query()]) -> Quotas:
    """List the default quota and the users who have their own. For admins."""
    page = select(Quota).order_by(func.lower(Quota.username)).offset(paging.offset).limit(paging.per_page)
    async with runtime.db.read() as session:
        total = await session.scalar(select(func.count(Quota.user_id))) or 0
        items = [UserQuota(username=quota.username, quota=quota.size) for quota in await session.scalars(page)]
    default = runtime.get(UploadSettings).storage_quota
    return Quotas(items=items, total=total, default=default, young_default=min(default, YOUNG_QUOTA))


@router.get("/quotas/{username}")
async def get_quota(runtime: RuntimeDep, _: Admin, username: Username) -> StorageUsage:
    """Get a user's quota and usage. For admins."""
    profile = await _fetch_profile(runtime, username)
    user = (await runtime.peers.call(DESCRIBE_USER, UserRef(user_id=profile.id))).identity
    if user is None:
        raise _user_not_found()
    return await get_usage(runtime, user)


@router.put("/quotas/{username}")
async def set_quota(runtime: RuntimeDep, admin: Admin, username: Username, body: QuotaSize) -> UserQuota:
    """Set a user's own quota. A quota below their usage deletes nothing, but stops new uploads. For admins."""
    user = await _fetch_profile(runtime, username)
    async with runtime.db.write() as transaction:
        upsert = transaction.upsert(Quota).values(user_id=user.id, username=user.username, size=body.quota)
        await transaction.execute(upsert.on_conflict_do_update(index_elements=["user_id"], set_={"size": body.quota}))
        transaction.emit(ActionTaken.by(admin, "quota.set", user.username, format_size(body.quota)))
    return UserQuota(username=user.username, quota=body.quota)


@router.delete("/quotas/{username}", status_code=204)
async def reset_quota(runtime: RuntimeDep, admin: Admin, username: Username) -> None:
    """Put a user back on the default. For admins."""
    deletion = delete(Quota).where(func.lower(Quota.username) == username.lower())
    async with runtime.db.write() as transaction:
        if name := await transaction.scalar(deletion.returning(Quota.username)):
            transaction.emit(ActionTaken.by(admin, "quota.reset", name))


async def _fetch_profile(runtime: Runtime, username: str) -> _UserProfile:
    reply = await runtime.peers.request("accounts", "GET", f"/api/v1/users/{quote(username, safe='')}")
    if reply.status >= 500 or reply.status == 429:
        raise Unavailable("accounts service")
    if reply.status != 200:
        raise _user_not_found()
    return _UserProfile.model_validate_json(reply.body)


def _user_not_found() -> NotFound:
    return NotFound("user_not_found", "There is no such user. Check the spelling.", field="username")
