"""The log of uploads, reviews, deletions, restores and admins' actions, from every service."""

from datetime import date, datetime, timedelta
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from sqlalchemy import func, select

from modyard_chassis.database.columns import start_of
from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.fields import Line
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_chassis.web.pagination import Filters, Page, paginate
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_mods.access import known_as
from modyard_mods.tables import LogEntry, Mod

router = APIRouter(prefix="/api/v1", tags=["Moderation"])

Day = Annotated[date, Field(ge=date(1970, 1, 1), le=date(9000, 1, 1))]


def note(
    transaction: Transaction, actor: Identity | None, action: str, mod: Mod, what: str = "", detail: str = ""
) -> None:
    """`what` is the part of the mod that it was done to, if not the whole."""
    subject = f"{mod.title}: {what}" if what else mod.title
    write(transaction, ActionTaken.by(actor, action, subject, detail, mod.id))


def write(transaction: Transaction, taken: ActionTaken) -> None:
    transaction.add(LogEntry(**taken.model_dump()))


async def keep_action(runtime: Runtime, taken: ActionTaken) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(transaction.upsert(LogEntry).values(**taken.model_dump()).on_conflict_do_nothing())


class LogFilters(Filters):
    action: Line = Field("", max_length=100, description="Like `submission.refused`, or `submission` for all of those.")
    actor: Line = Field("", max_length=100, description="A username.")
    mod: Line = Field("", max_length=200, description="A UUID or a slug.")
    first: Day | None = Field(None, alias="from", description="A day, in UTC.")
    last: Day | None = Field(None, alias="to")


class LogEntryView(BaseModel, from_attributes=True):
    id: UUID
    at: datetime
    actor: str = Field(description="Empty for the portal itself, or an operator at the command line.")
    action: str
    subject: str
    detail: str
    mod_id: UUID | None


class LogPage(Page[LogEntryView]):
    actions: list[str] = Field(description="Every action that the log has, to filter by.")


@router.get("/log")
async def list_log(runtime: RuntimeDep, _: Admin, wanted: Annotated[LogFilters, Query()]) -> LogPage:
    """Who did what, newest first."""
    query = select(LogEntry).order_by(LogEntry.at.desc(), LogEntry.id)
    if wanted.action:
        of_kind = LogEntry.action.startswith(f"{wanted.action}.", autoescape=True)
        query = query.where((LogEntry.action == wanted.action) | of_kind)
    if wanted.actor:
        query = query.where(func.lower(LogEntry.actor) == wanted.actor.lower())
    if wanted.mod:
        query = query.where(LogEntry.mod_id.in_(select(Mod.id).where(known_as(wanted.mod))))
    if wanted.first:
        query = query.where(LogEntry.at >= start_of(wanted.first))
    if wanted.last:
        query = query.where(LogEntry.at < start_of(wanted.last) + timedelta(days=1))
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, wanted)
        actions = await connection.scalars(select(LogEntry.action).distinct())
    return LogPage(items=[LogEntryView.model_validate(row) for row in rows], total=total, actions=sorted(actions))
