"""Request and response models for the upload types."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from modyard_chassis.text.fields import Line, Name
from modyard_contracts.uploads import Purpose
from modyard_uploads.registry import media_types
from modyard_uploads.registry.limits import UploadLimit
from modyard_uploads.size_fields import SizeLimit

MediaTypePattern = Annotated[str, BeforeValidator(media_types.parse_pattern)]


class UploadTypeFields(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Annotated[Name, Field(min_length=1, max_length=100)]
    description: Annotated[Line, Field(max_length=500)] = ""
    active: bool | None = None
    """If this is omitted, a new type is active and an existing one stays as it is."""


class ConstraintSize(BaseModel):
    model_config = ConfigDict(extra="forbid")

    max_size: SizeLimit


class NewConstraint(ConstraintSize):
    media_type: MediaTypePattern


class UploadLimitQuery(BaseModel):
    filetype: Annotated[str, Field(max_length=500)] = ""
    filename: Annotated[str, Field(max_length=500)] = ""
    purpose: Purpose = Purpose.RESOURCE
    size: Annotated[int, Field(ge=0, lt=1 << 63)] = 0


class UploadLimitCheck(UploadLimit):
    reason: str | None
    """Why a file of this size would be refused."""
