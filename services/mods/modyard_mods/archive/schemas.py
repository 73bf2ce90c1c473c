from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Filters
from modyard_mods.catalogue.schemas import ModReference


class ArchiveFilters(Filters):
    mod: Line = Field("", max_length=200, description="A UUID or a slug.")
    everyone: bool = Field(False, description="For admins: what is anyone's, and not only their own.")


class ArchivedMod(BaseModel):
    mod: ModReference
    archived_at: datetime
    archived_by_admin: bool = Field(description="Then only an admin can restore it.")


class ArchivedFile(ArchivedMod):
    id: UUID
    name: str
    version: str
    size: int
    sha256: str
    release_archived: bool = Field(description="Its release has no other file left.")
