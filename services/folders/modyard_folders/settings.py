"""The settings of the folders service: where new contents are stored, and how long a request waits for an upload."""

from typing import Annotated, Literal

from pydantic import Field

from modyard_chassis.settings.base import Settings

Storage = Literal["blobs", "database"]


class FoldersSettings(Settings):
    folders_storage: Storage = "blobs"
    upload_wait: Annotated[float, Field(ge=0, le=600)] = 600
