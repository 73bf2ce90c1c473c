"""The state that every command works with: the configuration, the terminal and the portal."""

from dataclasses import dataclass, field
from pathlib import Path

from modyard_client.configuration import Configuration, normalize_portal_url
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import PortalClient
from modyard_client.terminal import Terminal


@dataclass
class CommandSession:
    configuration: Configuration
    terminal: Terminal
    game: Path
    dry_run: bool
    portal_option: str | None
    lock_file_portal: str | None = None
    _portal: PortalClient | None = field(default=None, init=False)

    @property
    def has_portal(self) -> bool:
        return bool(self.portal_option or self.lock_file_portal or self.configuration.portal)

    @property
    def address(self) -> str:
        if address := self.portal_option or self.lock_file_portal or self.configuration.portal:
            return normalize_portal_url(address)
        raise CommandError(
            ExitCode.USAGE, f"Name a portal: `mody --portal URL …`, or `portal:` in {self.configuration.file}."
        )

    @property
    def portal(self) -> PortalClient:
        if self._portal is None:
            # A lock file can come from anyone, so the portal that it names does not get MODY_TOKEN.
            is_trusted = bool(self.portal_option) or self.address == self.configuration.portal
            token = self.configuration.get_token(self.address, from_environment=is_trusted)
            self._portal = PortalClient(self.address, token, self.terminal.warn)
        return self._portal

    def close(self) -> None:
        if self._portal:
            self._portal.close()
