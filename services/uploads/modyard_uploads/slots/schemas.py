"""Request and response models for reading uploads."""

from datetime import datetime
from typing import Self
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.web.pagination import Pagination
from modyard_contracts.uploads import Manifest, Meta, Origin, Purpose
from modyard_uploads.slots.temporary_files import mod_url_segment
from modyard_uploads.tables import Slot, UploadStatus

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
    state: UploadStatus
    reason: str | None
    warning: str | None = Field(description="What could not be kept of an image, such as an overlong animation.")
    url: str
    width: int | None
    height: int | None
    meta: Meta | None = Field(description="The version and the requirements from the file's manifest.")
    manifest: Manifest | None = Field(description="Everything else that the manifest says.")
    extension: str | None = Field(description="The type that a mod's file counts as. Null for other purposes.")
    opaque: bool = Field(description="Whether it is a mod's file whose contents the portal cannot list.")
    expires_at: datetime

    @classmethod
    def from_slot(cls, slot: Slot) -> Self:
        is_mod_file = slot.purpose is Purpose.RESOURCE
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
            warning=slot.warning,
            url=TEMPORARY_FILE_URL.format(mod=mod_url_segment(slot), upload=slot.id, file_type=slot.purpose),
            width=slot.width,
            height=slot.height,
            meta=Meta.model_validate(slot.meta) if slot.meta else None,
            manifest=Manifest.model_validate(slot.manifest) if slot.manifest else None,
            extension=slot.file_extension if is_mod_file else None,
            opaque=is_mod_file and not slot.has_listing,
            expires_at=slot.expires_at,
        )


class Readme(BaseModel):
    text: str


class UploadQuery(Pagination):
    mod: UUID | None = None
