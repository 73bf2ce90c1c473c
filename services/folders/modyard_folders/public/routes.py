"""Routes for reporting and moderating what is shared with everyone. For all of them, a private item does not exist."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_chassis.problems import Conflict
from modyard_chassis.user_status import find_user_id
from modyard_chassis.web.dependencies import Admin, Reviewer, RuntimeDep, signed_in
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import Identity, Scope
from modyard_folders.dependencies import VisitorDep
from modyard_folders.public import queries, reports, takedowns
from modyard_folders.public.scans import is_scanner_set, scan_shared_files
from modyard_folders.public.schemas import (
    FileReport,
    FileReportFilters,
    FileReportResolution,
    FileTakedown,
    ListedFileReport,
    NewFileReport,
    SharedFile,
    SharedFileFilters,
    TakedownReason,
    UserFileReport,
    UserFileReportFilters,
)
from modyard_folders.tree.lock import tree_transaction

router = APIRouter(prefix="/api/v1/shared-files", tags=["Shared files"])
user_router = APIRouter(prefix="/api/v1/users", tags=["Shared files"])


@router.get("")
async def list_shared_files(
    _: Admin, filters: Annotated[SharedFileFilters, Query()], visitor: VisitorDep, runtime: RuntimeDep
) -> Page[SharedFile]:
    """List the team folders and files that are shared with everyone, newest first. For admins."""
    return await queries.list_shared_files(runtime, visitor, filters)


@router.get("/takedowns")
async def list_file_takedowns(
    _: Admin, pagination: Annotated[Pagination, Query()], runtime: RuntimeDep
) -> Page[FileTakedown]:
    """List the takedowns that are in force, newest first. For admins."""
    async with runtime.db.read() as session:
        return await queries.list_takedowns(session, pagination)


@router.put("/{item:uuid}/takedown", status_code=204)
async def take_down_shared_file(item: UUID, body: TakedownReason, admin: Admin, runtime: RuntimeDep) -> None:
    """End the public's access to an item, and block its contents from being shared with everyone again. For admins."""
    async with tree_transaction(runtime) as transaction:
        await takedowns.take_down(transaction, admin, item, body.reason)


@router.delete("/{item:uuid}/takedown", status_code=204)
async def reinstate_shared_file(item: UUID, admin: Admin, runtime: RuntimeDep) -> None:
    """Lift a takedown, even if its item has been deleted. For admins."""
    async with tree_transaction(runtime) as transaction:
        await takedowns.lift_takedown(transaction, admin, item)


@router.post("/{item:uuid}/scans", status_code=204)
async def rescan_shared_file(item: UUID, admin: Admin, runtime: RuntimeDep) -> None:
    """Have an item scanned again. Until then the public cannot download it. For admins."""
    if not await is_scanner_set(runtime):
        raise Conflict("no_scanner", "This portal has no virus scanner. Ask its operator to set MODYARD_CLAMD.")
    async with tree_transaction(runtime) as transaction:
        await takedowns.request_scan(transaction, admin, item)
    runtime.wake(scan_shared_files)


@router.post("/{item:uuid}/reports", status_code=201)
async def report_shared_file(
    item: UUID,
    body: NewFileReport,
    user: Annotated[Identity, signed_in(Scope.VOTE)],
    visitor: VisitorDep,
    runtime: RuntimeDep,
) -> FileReport:
    """Report a public folder, file or version to the reviewers."""
    async with tree_transaction(runtime) as transaction:
        return FileReport.model_validate(await reports.submit_report(transaction, visitor, user, item, body))


@router.get("/reports")
async def list_file_reports(
    _: Reviewer, filters: Annotated[FileReportFilters, Query()], visitor: VisitorDep, runtime: RuntimeDep
) -> Page[ListedFileReport]:
    """List the open reports, oldest first, or the resolved ones, latest first. For reviewers and admins."""
    async with runtime.db.read() as session:
        return await queries.list_reports(session, visitor, filters)


@router.post("/reports/{report:uuid}/resolve")
async def resolve_file_report(
    report: UUID, body: FileReportResolution, reviewer: Reviewer, runtime: RuntimeDep
) -> FileReport:
    """Resolve a report. This does nothing to the item. For reviewers and admins."""
    async with runtime.db.write() as transaction:
        return FileReport.model_validate(await reports.resolve_report(transaction, reviewer, report, body.note))


@user_router.get("/{username}/file-reports")
async def list_user_file_reports(
    username: str, _: Admin, filters: Annotated[UserFileReportFilters, Query()], runtime: RuntimeDep
) -> Page[UserFileReport]:
    """List the reports that a user has made about shared files, newest first. For admins."""
    user_id = await find_user_id(runtime, username)
    async with runtime.db.read() as session:
        return await queries.list_user_reports(session, user_id, filters)
