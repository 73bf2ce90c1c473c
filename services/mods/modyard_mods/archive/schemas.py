from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Filters
from modyard_mods.catalogue.schemas import ModReference


class ArchiveFilters(Filters):
    mod: Line = Field("", max_length=200, description="A mod's UUID or slug.")
    everyone: bool = Field(False, description="For admins: list every user's items, not only their own.")


class ArchivedMod(BaseModel):
    mod: ModReference
    archived_at: datetime
    archived_by_admin: bool = Field(description="If true, only an admin can restore it.")


class ArchivedFile(ArchivedMod):
    id: UUID
    name: str
    filename: str
    version: str
    size: int
    sha256: str
    release_archived: bool = Field(description="Whether every file of its release is archived.")
