"""Players report a mod to the reviewers. The mod's author is never told who reported it."""

from uuid import UUID, uuid4

from sqlalchemy import func, select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_chassis.user_status import refuse_cleaned_up
from modyard_chassis.web.young_accounts import YoungTotalLimit
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_mods.access import load_visible_mod
from modyard_mods.moderation.audit_log import log_action
from modyard_mods.moderation.queries import load_report
from modyard_mods.moderation.schemas import NewReport, ReportView
from modyard_mods.moderation.tables import Report
from modyard_mods.tables import Mod

MAX_OPEN_REPORTS = 50
"""The limit for one player. It is enough to report a wave of spam, but not to bury other players' reports."""
_YOUNG_REPORTS = YoungTotalLimit(5, "open reports")


async def submit_report(transaction: Transaction, user: Identity, reference: str, new: NewReport) -> ReportView:
    mod_id = (await load_visible_mod(await transaction.connection(), reference, user)).id
    on_other_mods = Report.reporter_id == user.id, Report.resolved_at.is_(None), Report.mod_id != mod_id
    await _YOUNG_REPORTS.check(transaction, user, select(func.count()).where(*on_other_mods))
    await transaction.execute(select(Mod.id).where(Mod.id == mod_id).with_for_update())
    await refuse_cleaned_up(transaction, user.id)
    open_by_user = Report.reporter_id == user.id, Report.resolved_at.is_(None)
    report = await transaction.scalar(select(Report).where(*open_by_user, Report.mod_id == mod_id))
    if report is None:
        waiting = select(func.count()).select_from(Report).join(Mod).where(*open_by_user, ~Mod.cleaned_up)
        if (await transaction.execute(waiting)).scalar_one() >= MAX_OPEN_REPORTS:
            detail = f"You have {MAX_OPEN_REPORTS} reports open. Wait until the reviewers have looked at some."
            raise Conflict("too_many_reports", detail)
        report = Report(id=uuid4(), mod_id=mod_id, reporter_id=user.id, reporter=user.username)
        transaction.add(report)
    report.category, report.reason = new.category, new.reason
    return await load_report(transaction, report.id)


async def resolve_report(transaction: Transaction, reviewer: Identity, report_id: UUID, note: str) -> ReportView:
    report = await transaction.get(Report, report_id, with_for_update=True)
    if report is None:
        raise NotFound("report_not_found", "There is no such report.")
    if report.resolved_at:
        raise Conflict("report_resolved", f"{report.resolved_by} has resolved this report already.")
    report.resolved_at, report.resolved_by, report.note = now(), reviewer.username, note
    view = await load_report(transaction, report_id)
    log_action(transaction, ActionTaken.by(reviewer, "report.resolved", view.mod.title, note, report.mod_id))
    return view
