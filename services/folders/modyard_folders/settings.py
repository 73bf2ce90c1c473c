"""The settings of the folders service: where new contents are stored, and who may share with everyone."""

from typing import Annotated, Literal

from pydantic import Field

from modyard_chassis.settings.base import Settings
from modyard_chassis.web.stored_settings import StoredSettings

Storage = Literal["blobs", "database"]
PublicSharing = Literal["anyone", "established", "staff", "nobody"]


class FoldersSettings(Settings):
    folders_storage: Storage = "blobs"
    upload_wait: Annotated[float, Field(ge=0, le=600)] = 600
    public_sharing: PublicSharing = "anyone"
    clamd: str = ""
    """Only the uploads service talks to clamd. Here it says that there is a scanner, even while uploads is down."""


SHARING_SETTINGS = StoredSettings("sharing", FoldersSettings, "public_sharing")
