"""Reading reports and the audit log."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.columns import start_of
from modyard_chassis.database.engine import Transaction
from modyard_chassis.user_status import is_cleaned_up
from modyard_chassis.web.pagination import Page, paginate
from modyard_mods.access import matches_reference
from modyard_mods.catalogue.schemas import MOD_REFERENCE_COLUMNS
from modyard_mods.moderation.schemas import LogEntryView, LogFilters, LogPage, ReportFilters, ReportView
from modyard_mods.moderation.tables import LogEntry, Report
from modyard_mods.tables import Mod

_REPORTS = select(*Report.__table__.columns, *MOD_REFERENCE_COLUMNS).join(Mod, Mod.id == Report.mod_id)
_COUNTED_REPORTS = _REPORTS.where(~is_cleaned_up(Report.reporter_id))
# A cleanup has dealt with the mods that it hid. Their reports are open again if it is undone.
OPEN_REPORTS = _COUNTED_REPORTS.where(Report.resolved_at.is_(None), ~Mod.cleaned_up)


async def load_report(transaction: Transaction, report_id: UUID) -> ReportView:
    await transaction.flush()
    return ReportView.from_row((await transaction.execute(_REPORTS.where(Report.id == report_id))).one())


async def list_reports(connection: AsyncConnection, filters: ReportFilters) -> Page[ReportView]:
    if filters.state == "open":
        query = OPEN_REPORTS.order_by(Report.created_at, Report.id)
    else:
        query = _COUNTED_REPORTS.where(Report.resolved_at.is_not(None)).order_by(Report.resolved_at.desc(), Report.id)
    rows, total = await paginate(connection, query, filters)
    return Page[ReportView](items=[ReportView.from_row(row) for row in rows], total=total)


async def list_log_entries(connection: AsyncConnection, filters: LogFilters) -> LogPage:
    query = select(LogEntry).order_by(LogEntry.at.desc(), LogEntry.id)
    if filters.action:
        has_prefix = LogEntry.action.startswith(f"{filters.action}.", autoescape=True)
        query = query.where((LogEntry.action == filters.action) | has_prefix)
    if filters.actor:
        query = query.where(func.lower(LogEntry.actor) == filters.actor.lower())
    if filters.mod:
        query = query.where(LogEntry.mod_id.in_(select(Mod.id).where(matches_reference(filters.mod))))
    if filters.first:
        query = query.where(LogEntry.at >= start_of(filters.first))
    if filters.last:
        query = query.where(LogEntry.at < start_of(filters.last) + timedelta(days=1))
    rows, total = await paginate(connection, query, filters)
    actions = await connection.scalars(select(LogEntry.action).distinct())
    return LogPage(items=[LogEntryView.model_validate(row) for row in rows], total=total, actions=sorted(actions))
