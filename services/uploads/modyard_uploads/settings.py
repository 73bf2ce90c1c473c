"""The settings of the uploads service: quotas, limits and the virus scanner."""

import re
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import ByteSize, Field, PositiveInt, field_validator

from modyard_chassis.database.columns import now
from modyard_uploads.ftps.settings import FtpsSettings

Bytes = Annotated[ByteSize, Field(gt=0)]
Seconds = Annotated[float, Field(gt=0, le=365 * 86_400)]


class UploadSettings(FtpsSettings):
    storage_quota: Bytes = ByteSize(100 << 30)
    upload_max_slots: PositiveInt = 200
    upload_expiry_seconds: Seconds = 86_400
    zip_max_unpacked_size: Bytes = ByteSize(40 << 30)
    zip_max_entries: PositiveInt = 100_000
    zip_check_seconds: Seconds = 1800
    clamd: str = ""
    clamd_seconds: Seconds = 300

    @field_validator("clamd")
    @classmethod
    def _validate_clamd_address(cls, value: str) -> str:
        host_and_port = re.fullmatch(r"[^/\s]+:([0-9]{1,5})", value)
        if value and not value.startswith("/") and not (host_and_port and 0 < int(host_and_port[1]) < 65_536):
            raise ValueError("give the absolute path of clamd's socket, or host:port")
        return value

    def next_expiry(self) -> datetime:
        return now() + timedelta(seconds=self.upload_expiry_seconds)
