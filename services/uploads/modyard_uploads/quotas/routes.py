"""A user reads their usage; admins give one user another quota than the default."""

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
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_uploads.quotas.schemas import Quotas, QuotaSize, UserQuota
from modyard_uploads.quotas.usage import StorageUsage, get_usage
from modyard_uploads.settings import UploadSettings
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import Quota


async def _private(response: Response) -> None:
    response.headers["Cache-Control"] = "no-store"


router = APIRouter(prefix="/api/v1", tags=["Quotas"], dependencies=[Depends(_private)])
Username = Annotated[str, Path(max_length=200, pattern=r"^[^\x00]+$")]


class _Profile(BaseModel):
    id: UUID
    username: str


@router.get("/quota")
async def get_own_quota(runtime: RuntimeDep, user: Annotated[Identity, signed_in()]) -> StorageUsage:
    """How many bytes you may store, and how many you do."""
    return await get_usage(runtime, user.id)


@router.get("/quotas")
async def list_quotas(runtime: RuntimeDep, _: Admin, paging: Annotated[Pagination, Query()]) -> Quotas:
    """The default, and the users who have a quota of their own. For admins."""
    page = select(Quota).order_by(func.lower(Quota.username)).offset(paging.offset).limit(paging.per_page)
    async with runtime.db.read() as session:
        total = await session.scalar(select(func.count(Quota.user_id))) or 0
        items = [UserQuota(username=each.username, quota=each.size) for each in await session.scalars(page)]
    return Quotas(items=items, total=total, default=runtime.get(UploadSettings).storage_quota)


@router.get("/quotas/{username}")
async def get_quota(runtime: RuntimeDep, _: Admin, username: Username) -> StorageUsage:
    """A user's quota and usage. For admins."""
    return await get_usage(runtime, (await _user(runtime, username)).id)


@router.put("/quotas/{username}")
async def set_quota(runtime: RuntimeDep, admin: Admin, username: Username, new: QuotaSize) -> UserQuota:
    """Give a user a quota of their own. One below their usage deletes nothing, and stops new uploads. For admins."""
    user = await _user(runtime, username)
    async with runtime.db.write() as transaction:
        adding = transaction.upsert(Quota).values(user_id=user.id, username=user.username, size=new.quota)
        await transaction.execute(adding.on_conflict_do_update(index_elements=["user_id"], set_={"size": new.quota}))
        transaction.emit(ActionTaken.by(admin, "quota.set", user.username, format_size(new.quota)))
    return UserQuota(username=user.username, quota=new.quota)


@router.delete("/quotas/{username}", status_code=204)
async def reset_quota(runtime: RuntimeDep, admin: Admin, username: Username) -> None:
    """Put a user back on the default. For admins."""
    theirs = delete(Quota).where(func.lower(Quota.username) == username.lower())
    async with runtime.db.write() as transaction:
        if name := await transaction.scalar(theirs.returning(Quota.username)):
            transaction.emit(ActionTaken.by(admin, "quota.reset", name))


async def _user(runtime: Runtime, username: str) -> _Profile:
    reply = await runtime.peers.request("accounts", "GET", f"/api/v1/users/{quote(username, safe='')}")
    if reply.status >= 500 or reply.status == 429:
        raise Unavailable("accounts service")
    if reply.status != 200:
        raise NotFound("user_not_found", "There is no such user. Check the spelling.", field="username")
    return _Profile.model_validate_json(reply.body)
