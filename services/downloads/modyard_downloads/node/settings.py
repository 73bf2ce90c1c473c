"""A node's settings, and the folders that it shares with the nginx before it."""

from pathlib import Path

from pydantic import ByteSize

from modyard_chassis.settings import Settings


class NodeSettings(Settings):
    node_cache_size: ByteSize = ByteSize(20 << 30)

    @property
    def cache_directory(self) -> Path:
        return self.data / "node" / "cache"

    @property
    def spool_directory(self) -> Path:
        return self.data / "node" / "spool"

    @property
    def permits_directory(self) -> Path:
        return self.data / "node" / "permits"
