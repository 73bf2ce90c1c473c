from typing import Annotated

from fastapi import APIRouter, Query

from modyard_chassis.user_status import find_user_id
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_mods.cleanup import queries
from modyard_mods.cleanup.schemas import AdminMod, AdminModFilters, UserReport, UserReportFilters

router = APIRouter(prefix="/api/v1", tags=["Moderation"])


@router.get("/admin/mods")
async def list_all_mods(runtime: RuntimeDep, _: Admin, filters: Annotated[AdminModFilters, Query()]) -> Page[AdminMod]:
    """List the mods in every status, newest first. For admins."""
    async with runtime.db.connect() as connection:
        return await queries.list_mods(connection, filters)


@router.get("/users/{username}/reports")
async def list_user_reports(
    runtime: RuntimeDep, _: Admin, username: str, filters: Annotated[UserReportFilters, Query()]
) -> Page[UserReport]:
    """List the reports that a user has made about mods, newest first, including resolved ones. For admins."""
    user_id = await find_user_id(runtime, username)
    async with runtime.db.connect() as connection:
        return await queries.list_reports(connection, user_id, filters)
