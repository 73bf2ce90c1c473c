"""Fetches the most downloaded files into the cache before anyone requests them."""

from collections.abc import Sequence

from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.nodes import PopularFile
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.file_catalog import FileCatalog
from modyard_downloads.node.settings import NodeSettings

_MAX_SHARE_OF_CACHE = 0.8
"""The rest is left for requested files. Otherwise they would evict popular files, which would be fetched again."""


class CacheWarmer:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._popular: Sequence[PopularFile] = ()

    def set_popular_files(self, popular: Sequence[PopularFile]) -> bool:
        """Return whether any of the files is new to the list."""
        previous, self._popular = self._popular, popular
        return not set(popular) <= set(previous)

    async def warm(self) -> None:
        """Fetch the most popular file first, and one file at a time, which leaves the bandwidth to players."""
        bytes_left = self._runtime.get(NodeSettings).node_cache_size * _MAX_SHARE_OF_CACHE
        for popular in self._popular:
            mod = await self._runtime.get(FileCatalog).mods.find(popular.mod_id, is_sufficient=bool)
            files = mod.files if mod and may_see(mod, None) else ()
            file = next((file for file in files if file.id == popular.file_id), None)
            if file and file.size <= bytes_left:
                bytes_left -= file.size
                await self._runtime.get(BlobCache).prefetch(file)
