from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response

from modyard_chassis.web.dependencies import Admin, Reviewer, RuntimeDep, signed_in
from modyard_chassis.web.pagination import Page
from modyard_contracts.accounts import Identity, Scope
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.catalogue.schemas import ModView
from modyard_mods.moderation import queries, reports, takedowns
from modyard_mods.moderation.schemas import (
    LogFilters,
    LogPage,
    NewReport,
    Reason,
    ReportFilters,
    ReportView,
    Resolution,
)

router = APIRouter(prefix="/api/v1", tags=["Moderation"])

Reporter = Annotated[Identity, signed_in(Scope.VOTE)]


@router.put("/mods/{mod}/takedown", response_model=ModView)
async def take_mod_down(runtime: RuntimeDep, admin: Admin, mod: str, body: Reason) -> Response:
    """Hide a mod from everyone but its author and admins, whatever the author does with it afterwards."""
    async with runtime.db.write() as transaction:
        await takedowns.take_down(transaction, admin, mod, body.reason)
    return await build_mod_response(runtime, mod, admin)


@router.delete("/mods/{mod}/takedown", response_model=ModView)
async def lift_takedown(runtime: RuntimeDep, admin: Admin, mod: str) -> Response:
    """Let a mod be public again, if its author has it published."""
    async with runtime.db.write() as transaction:
        await takedowns.reinstate(transaction, admin, mod)
    return await build_mod_response(runtime, mod, admin)


@router.post("/mods/{mod}/reports", status_code=201)
async def report_mod(runtime: RuntimeDep, user: Reporter, mod: str, new: NewReport) -> ReportView:
    """Report a mod to the reviewers. A second report replaces the caller's first, if that is still open."""
    async with runtime.db.write() as transaction:
        return await reports.submit_report(transaction, user, mod, new)


@router.get("/reports")
async def list_reports(
    runtime: RuntimeDep, _: Reviewer, filters: Annotated[ReportFilters, Query()]
) -> Page[ReportView]:
    """List the open reports, oldest first, or the resolved ones, newest first."""
    async with runtime.db.connect() as connection:
        return await queries.list_reports(connection, filters)


@router.post("/reports/{report_id}/resolve")
async def resolve_report(
    runtime: RuntimeDep, reviewer: Reviewer, report_id: UUID, resolution: Resolution | None = None
) -> ReportView:
    """Close a report. This does nothing to the mod: an admin takes a mod down with a separate request."""
    async with runtime.db.write() as transaction:
        return await reports.resolve_report(transaction, reviewer, report_id, resolution.note if resolution else "")


@router.get("/log")
async def list_log(runtime: RuntimeDep, _: Admin, filters: Annotated[LogFilters, Query()]) -> LogPage:
    """List who did what, newest first."""
    async with runtime.db.connect() as connection:
        return await queries.list_log_entries(connection, filters)
