"""The limits on uploads."""

from datetime import datetime, timedelta
from typing import Annotated

from pydantic import ByteSize, Field, PositiveInt

from modyard_chassis.columns import now
from modyard_chassis.settings import Settings
from modyard_contracts.uploads import Purpose

Bytes = Annotated[ByteSize, Field(gt=0)]
Seconds = Annotated[float, Field(gt=0, le=365 * 86_400)]


class UploadSettings(Settings):
    upload_max_size: Bytes = ByteSize(10 << 30)
    upload_max_image_size: Bytes = ByteSize(100 << 20)
    upload_max_slots: PositiveInt = 200
    upload_expiry_seconds: Seconds = 86_400
    zip_max_unpacked_size: Bytes = ByteSize(40 << 30)
    zip_max_entries: PositiveInt = 100_000
    zip_check_seconds: Seconds = 1800

    def max_size(self, purpose: Purpose) -> int:
        if purpose is Purpose.RESOURCE:
            return self.upload_max_size
        return min(self.upload_max_size, self.upload_max_image_size)

    def next_expiry(self) -> datetime:
        return now() + timedelta(seconds=self.upload_expiry_seconds)
