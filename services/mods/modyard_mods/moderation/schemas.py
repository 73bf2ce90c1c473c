from datetime import date, datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import BaseModel, BeforeValidator, Field
from sqlalchemy import Row

from modyard_chassis.text.dates import read_typed_date
from modyard_chassis.text.fields import Line, Paragraphs
from modyard_chassis.web.pagination import Filters, Page
from modyard_mods.catalogue.schemas import ModReference

ReportCategory = Literal["malware", "copyright", "offensive", "spam", "broken", "other"]
ReportText = Annotated[Paragraphs, Field(max_length=5000)]


class NewReport(BaseModel, extra="forbid"):
    category: ReportCategory = "other"
    reason: Annotated[ReportText, Field(min_length=1)]


class Resolution(BaseModel, extra="forbid"):
    note: ReportText = ""


class ReportView(BaseModel):
    id: UUID
    mod: ModReference
    reporter: str
    category: ReportCategory
    reason: str
    created_at: datetime
    resolved_at: datetime | None
    resolved_by: str | None
    note: str

    @classmethod
    def from_row(cls, row: Row[Any]) -> "ReportView":
        return cls.model_validate({**row._mapping, "mod": ModReference.from_row(row)})


class ReportFilters(Filters):
    state: Literal["open", "resolved"] = "open"


class Reason(BaseModel, extra="forbid"):
    reason: Annotated[Paragraphs, Field(min_length=1, max_length=5000, description="The author sees it.")]


Day = Annotated[date, Field(ge=date(1970, 1, 1), le=date(9000, 1, 1)), BeforeValidator(read_typed_date)]


class LogFilters(Filters):
    action: Line = Field("", max_length=100, description="An action like `submission.refused`, or its first part.")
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
    actions: list[str] = Field(description="Every action that occurs in the log, for use as a filter.")
