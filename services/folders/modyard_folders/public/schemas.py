"""The request and response models for moderating what is shared with everyone."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line, Paragraphs
from modyard_chassis.web.pagination import Filters
from modyard_folders.schemas import Grantee, RequestBody, Visibility
from modyard_folders.tables import ItemKind

Text = Annotated[Paragraphs, Field(max_length=5000)]


class SharedFileFilters(Filters):
    user: Line = Field("", max_length=100, description="What this user owns, shared, created or uploaded.")
    q: Line = Field("", max_length=255, description="Words that the name contains.")
    state: Literal["public", "withheld", "all"] = "public"


class SharedFile(Visibility):
    id: UUID
    kind: ItemKind
    name: str
    page: str = Field(description="The path of its page.")
    url: str | None = Field(description="Downloads the live version.")
    size: int | None
    date: datetime
    owner: Grantee | None = Field(description="The user or group whose root it is under.")
    author: str | None = Field(description="Who uploaded the live version.")
    scanned: bool | None = Field(description="Whether a virus scanner has read the live version. Null for a folder.")


class TakedownReason(RequestBody):
    reason: Annotated[Text, Field(min_length=1, description="Those who keep access to the item see it.")]


class FileTakedown(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    item_id: UUID
    name: str
    reason: str
    admin: str
    created_at: datetime


class NewFileReport(RequestBody):
    category: Literal["malware", "copyright", "offensive", "spam", "broken", "other"] = "other"
    reason: Annotated[Text, Field(min_length=1)]


class FileReportResolution(RequestBody):
    note: Text = ""


class FileReportFilters(Filters):
    state: Literal["open", "resolved"] = "open"


class UserFileReportFilters(Filters):
    about: bool = Field(False, description="List the reports about what the user owns, shared or uploaded instead.")


class FileReport(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    item_id: UUID
    name: str = Field(description="The item's name when it was reported.")
    page: str
    reporter: str
    category: str
    reason: str
    created_at: datetime
    resolved_at: datetime | None
    resolved_by: str | None
    note: str


class ListedFileReport(FileReport):
    public: bool = Field(description="Whether everyone can still read the item.")


class UserFileReport(FileReport):
    hidden: bool = Field(description="Its reporter is cleaned up, so the reviewers do not see it.")
