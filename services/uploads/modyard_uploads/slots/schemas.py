"""Request and response models for reading uploads."""

from datetime import datetime
from typing import Self
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.web.pagination import Pagination
from modyard_contracts.uploads import Meta, Origin, Purpose
from modyard_uploads.slots.temporary_files import mod_url_segment
from modyard_uploads.tables import Slot, State

TEMPORARY_FILE_URL = "/mod-file-management/temporary-file/{mod}/{upload}/{file_type}/"


class Upload(BaseModel):
    id: UUID
    mod: UUID | None
    purpose: Purpose
    type_id: int = Field(description="The upload type whose limit applied, by declared and then by detected type.")
    origin: Origin
    filename: str
    size: int
    offset: int
    state: State
    reason: str | None
    url: str
    width: int | None
    height: int | None
    meta: Meta | None
    expires_at: datetime

    @classmethod
    def from_slot(cls, slot: Slot) -> Self:
        return cls(
            id=slot.id,
            mod=slot.mod_id,
            purpose=slot.purpose,
            type_id=slot.type_id,
            origin=slot.origin,
            filename=slot.filename,
            size=slot.size,
            offset=slot.received,
            state=slot.state,
            reason=slot.reason,
            url=TEMPORARY_FILE_URL.format(mod=mod_url_segment(slot), upload=slot.id, file_type=slot.purpose),
            width=slot.width,
            height=slot.height,
            meta=Meta.model_validate(slot.meta) if slot.meta else None,
            expires_at=slot.expires_at,
        )


class UploadQuery(Pagination):
    mod: UUID | None = None
