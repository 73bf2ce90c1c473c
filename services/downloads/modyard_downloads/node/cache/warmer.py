"""Fetching the popular files before anyone asks for them."""

from collections.abc import Sequence

from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.nodes import PopularFile
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.file_catalog import Catalogue
from modyard_downloads.node.settings import NodeSettings

_SHARE_OF_CACHE = 0.8
"""The rest is for what is asked for, which would otherwise push out the files that are then fetched again."""


class CacheWarmer:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._popular: Sequence[PopularFile] = ()

    def wish_for(self, popular: Sequence[PopularFile]) -> bool:
        """Whether any of them is new."""
        before, self._popular = self._popular, popular
        return not set(popular) <= set(before)

    async def warm(self) -> None:
        """One at a time, the most popular first, which leaves the line to the players."""
        room = self._runtime.get(NodeSettings).node_cache_size * _SHARE_OF_CACHE
        for popular in self._popular:
            mod = await self._runtime.get(Catalogue).copies.find(popular.mod_id, enough=bool)
            files = mod.files if mod and may_see(mod, None) else ()
            file = next((file for file in files if file.id == popular.file_id), None)
            if file and file.size <= room:
                room -= file.size
                await self._runtime.get(BlobCache).fetch(file)


async def warm_cache(runtime: Runtime) -> None:
    await runtime.get(CacheWarmer).warm()
