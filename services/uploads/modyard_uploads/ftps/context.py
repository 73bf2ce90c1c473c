"""What all FTPS sessions share."""

import asyncio
import socket

from modyard_chassis.runtime import Runtime
from modyard_chassis.settings.base import SettingError
from modyard_uploads.ftps.certificate import Certificate
from modyard_uploads.ftps.connection_limits import ConnectionLimiter
from modyard_uploads.settings import UploadSettings


class FtpsContext:
    """Creating it reads files and resolves a host name, so it blocks. It raises SettingError for a wrong setting."""

    def __init__(self, runtime: Runtime, loop: asyncio.AbstractEventLoop) -> None:
        self.runtime, self.loop = runtime, loop
        self.settings = settings = runtime.get(UploadSettings)
        assert settings.ftps_certificate and settings.ftps_key and settings.ftps_passive_ports
        self.certificate = Certificate(settings.ftps_certificate, settings.ftps_key)
        self.passive_address = _resolve_ipv4(settings.ftps_address)
        self.passive_ports = range(settings.ftps_passive_ports[0], settings.ftps_passive_ports[1] + 1)
        if settings.ftps_port in self.passive_ports:
            raise SettingError("MODYARD_FTPS_PASSIVE_PORTS is wrong: it includes MODYARD_FTPS_PORT")
        self.limiter = ConnectionLimiter(settings.ftps_max_connections, settings.ftps_max_connections_per_address)


def _resolve_ipv4(address: str | None) -> str:
    """The reply to PASV can only hold an IPv4 address."""
    try:
        if (resolved := socket.gethostbyname(address or "")) != "0.0.0.0":
            return resolved
    except (OSError, UnicodeError):
        pass
    raise SettingError(f"MODYARD_FTPS_ADDRESS is wrong: {address} resolves to no IPv4 address that authors could reach")
