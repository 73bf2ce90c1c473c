"""The FTPS settings. Those that depend on the machine, such as files and ports, are checked when the server starts."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import Field, PositiveInt, ValidationInfo, field_validator

from modyard_chassis.settings.base import Settings


class FtpsSettings(Settings):
    ftps_port: Annotated[int, Field(ge=1, le=65_535)] | None = None
    """Setting the port switches FTPS on."""
    ftps_host: str = "0.0.0.0"
    ftps_address: Annotated[str, Field(pattern=r"^[A-Za-z0-9.-]{1,253}$")] | None = None
    ftps_passive_ports: tuple[int, int] | None = None
    ftps_certificate: Path | None = None
    ftps_key: Path | None = None
    ftps_max_connections: PositiveInt = 50
    ftps_max_connections_per_address: PositiveInt = 10
    ftps_idle_seconds: Annotated[float, Field(gt=0, le=86_400)] = 300

    @field_validator("ftps_passive_ports", mode="before")
    @classmethod
    def _parse_range(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        match = re.fullmatch(r"([0-9]{1,5}) ?- ?([0-9]{1,5})", value.strip())
        if not match or not 1024 <= int(match[1]) <= int(match[2]) <= 65_535:
            raise ValueError("give a range between 1024 and 65535, like 50000-50099")
        return int(match[1]), int(match[2])

    @field_validator("ftps_address", "ftps_passive_ports", "ftps_certificate", "ftps_key")
    @classmethod
    def _require_when_enabled(cls, value: object, info: ValidationInfo) -> object:
        if value is None and info.data.get("ftps_port"):
            raise ValueError("it is not set, and FTPS needs it. Set it, or unset MODYARD_FTPS_PORT")
        return value
