"""A node's settings, and the folders that it shares with its nginx."""

from pathlib import Path
from typing import Annotated

from pydantic import ByteSize, Field

from modyard_chassis.settings.base import Settings


class NodeSettings(Settings):
    node_cache_size: ByteSize = ByteSize(20 << 30)
    bundle_size: ByteSize = ByteSize(4 << 30)
    bundle_cache_size: ByteSize = ByteSize(10 << 30)
    node_max_silence: Annotated[float, Field(ge=10)] | None = None
    download_connections: Annotated[int, Field(ge=1, le=10_000)] = 32
    download_rate: Annotated[ByteSize, Field(ge=16 << 10)] = ByteSize(25 << 20)
    download_rate_above: ByteSize = ByteSize(8 << 20)

    def rate_for(self, size: int) -> int:
        """The limit in bytes per second for a response with a file of this size. 0 means unlimited."""
        return self.download_rate if self.rate_limits and size > self.download_rate_above else 0

    @property
    def cache_directory(self) -> Path:
        return self.data / "node" / "cache"

    @property
    def bundles_directory(self) -> Path:
        return self.data / "node" / "bundles"

    @property
    def spool_directory(self) -> Path:
        return self.data / "node" / "spool"

    @property
    def auth_cache_directory(self) -> Path:
        """nginx caches the responses of `authorize_download` here."""
        return self.data / "node" / "permits"
