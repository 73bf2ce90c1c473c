"""Users report public items to the reviewers. The item's owner is never told who reported it."""

from uuid import UUID, uuid4

from sqlalchemy import func, select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_chassis.web.young_accounts import YoungTotalLimit
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Requester, Right
from modyard_folders.public.schemas import NewFileReport
from modyard_folders.schemas import page_path
from modyard_folders.tables import Report

MAX_OPEN_REPORTS = 50
"""The limit for one user, so that nobody can bury the reports of others."""
_YOUNG_REPORTS = YoungTotalLimit(5, "open reports on shared files")


async def submit_report(
    transaction: Transaction, visitor: Requester, user: Identity, item_id: UUID, new: NewFileReport
) -> Report:
    """A second report about the same item replaces the user's open one."""
    item = (await authorize_item(transaction, visitor, item_id, None, Right.READ)).item
    open_by_user = Report.reporter_id == user.id, Report.resolved_at.is_(None)
    report = await transaction.scalar(select(Report).where(*open_by_user, Report.item_id == item_id))
    if report is None:
        count = select(func.count()).where(*open_by_user)
        await _YOUNG_REPORTS.check(transaction, user, count)
        if (await transaction.execute(count)).scalar_one() >= MAX_OPEN_REPORTS:
            detail = f"You have {MAX_OPEN_REPORTS} reports open. Wait until the reviewers have looked at some."
            raise Conflict("too_many_reports", detail)
        report = Report(id=uuid4(), item_id=item_id, reporter_id=user.id, reporter=user.username)
        transaction.add(report)
    report.name, report.page, report.category, report.reason = item.name, page_path(item), new.category, new.reason
    await transaction.flush()
    return report


async def resolve_report(transaction: Transaction, reviewer: Identity, report_id: UUID, note: str) -> Report:
    report = await transaction.get(Report, report_id, with_for_update=True)
    if report is None:
        raise NotFound("report_not_found", "There is no such report.")
    if report.resolved_at:
        raise Conflict("report_resolved", f"{report.resolved_by} has resolved this report already.")
    report.resolved_at, report.resolved_by, report.note = now(), reviewer.username, note
    transaction.emit(ActionTaken.by(reviewer, "report.resolved", report.name, f"{report.page}\n{note}".rstrip()))
    return report
