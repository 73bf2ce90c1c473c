"""Players tell the reviewers of a mod that should not be there. Its author is never told who did."""

from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID, uuid4

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from sqlalchemy import Row, func, select

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Conflict, NotFound
from modyard_chassis.text.fields import Paragraphs
from modyard_chassis.web.dependencies import Reviewer, RuntimeDep, signed_in
from modyard_chassis.web.pagination import Filters, Page, paginate
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.audit import ActionTaken
from modyard_mods.access import seen_by
from modyard_mods.catalogue.views import MOD_REFERENCE, ModReference
from modyard_mods.moderation import log
from modyard_mods.tables import Mod, Report

router = APIRouter(prefix="/api/v1", tags=["Moderation"])

MAX_OPEN = 50
"""For one player. A wave of spam may need many reports; a grudge should not bury the others."""

Category = Literal["malware", "copyright", "offensive", "spam", "broken", "other"]
Words = Annotated[Paragraphs, Field(max_length=5000)]
_REPORTS = select(*Report.__table__.columns, *MOD_REFERENCE).join(Mod, Mod.id == Report.mod_id)


class NewReport(BaseModel, extra="forbid"):
    category: Category = "other"
    reason: Annotated[Words, Field(min_length=1)]


class Resolution(BaseModel, extra="forbid"):
    note: Words = ""


class ReportView(BaseModel):
    id: UUID
    mod: ModReference
    reporter: str
    category: Category
    reason: str
    created_at: datetime
    resolved_at: datetime | None
    resolved_by: str | None
    note: str

    @classmethod
    def of(cls, row: Row[Any]) -> "ReportView":
        return cls.model_validate({**row._mapping, "mod": ModReference.of(row)})


class ReportFilters(Filters):
    state: Literal["open", "resolved"] = "open"


@router.post("/mods/{mod}/reports", status_code=201)
async def report_mod(
    runtime: RuntimeDep, user: Annotated[Identity, signed_in(Scope.VOTE)], mod: str, new: NewReport
) -> ReportView:
    """Report a mod to the reviewers. A second report, while the first is open, takes its place."""
    async with runtime.db.write() as transaction:
        mod_id = (await seen_by(await transaction.connection(), mod, user)).id
        await transaction.execute(select(Mod.id).where(Mod.id == mod_id).with_for_update())
        own = Report.reporter_id == user.id, Report.resolved_at.is_(None)
        report = await transaction.scalar(select(Report).where(*own, Report.mod_id == mod_id))
        if report is None:
            if (await transaction.execute(select(func.count()).where(*own))).scalar_one() >= MAX_OPEN:
                detail = f"You have {MAX_OPEN} reports open. Wait until the reviewers have looked at some."
                raise Conflict("too_many_reports", detail)
            report = Report(id=uuid4(), mod_id=mod_id, reporter_id=user.id, reporter=user.username)
            transaction.add(report)
        report.category, report.reason = new.category, new.reason
        await transaction.flush()
        return ReportView.of((await transaction.execute(_REPORTS.where(Report.id == report.id))).one())


@router.get("/reports")
async def list_reports(runtime: RuntimeDep, _: Reviewer, wanted: Annotated[ReportFilters, Query()]) -> Page[ReportView]:
    """Open reports, oldest first; or resolved ones, newest first."""
    if wanted.state == "open":
        query = _REPORTS.where(Report.resolved_at.is_(None)).order_by(Report.created_at, Report.id)
    else:
        query = _REPORTS.where(Report.resolved_at.is_not(None)).order_by(Report.resolved_at.desc(), Report.id)
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, wanted)
    return Page[ReportView](items=[ReportView.of(row) for row in rows], total=total)


@router.post("/reports/{report_id}/resolve")
async def resolve_report(
    runtime: RuntimeDep, reviewer: Reviewer, report_id: UUID, resolution: Resolution | None = None
) -> ReportView:
    """Close a report. That does nothing to the mod: a takedown is an admin's own act."""
    async with runtime.db.write() as transaction:
        report = await transaction.get(Report, report_id, with_for_update=True)
        if report is None:
            raise NotFound("report_not_found", "There is no such report.")
        if report.resolved_at:
            raise Conflict("report_resolved", f"{report.resolved_by} has resolved this report already.")
        report.resolved_at, report.resolved_by = now(), reviewer.username
        report.note = resolution.note if resolution else ""
        await transaction.flush()
        view = ReportView.of((await transaction.execute(_REPORTS.where(Report.id == report_id))).one())
        log.write(transaction, ActionTaken.by(reviewer, "report.resolved", view.mod.title, report.note, report.mod_id))
    return view
