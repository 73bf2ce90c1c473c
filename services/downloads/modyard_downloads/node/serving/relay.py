"""Lets the portal's node proxy a download from a remote node that has no public URL.

The portal limits and logs such a transfer, because only it knows what reached the player, even if the node dies.
"""

import hmac
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing

import aiohttp
from yarl import URL

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import ActiveNode
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.fill import CHUNK_SIZE
from modyard_downloads.node.catalog.authorized_download import AuthorizedDownload
from modyard_downloads.node.cluster.load_balancer import LoadBalancer

_KEY_HEADER = "x-modyard-relay"


def derive_relay_key(runtime: Runtime) -> str:
    """A remote node recognises the portal's requests by this key."""
    return runtime.key_for("download-relay")[:16].hex()


class RemoteNodeProxy:
    def __init__(self, runtime: Runtime) -> None:
        self.key = derive_relay_key(runtime)
        self._cache = runtime.get(BlobCache)
        self._load_balancer = runtime.get(LoadBalancer)
        self._http = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=30),
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(sock_connect=2, sock_read=10),
            read_bufsize=CHUNK_SIZE,
        )

    def is_from_portal(self, headers: Mapping[str, str]) -> bool:
        return hmac.compare_digest(headers.get(_KEY_HEADER, "").encode(), self.key.encode())

    async def read(
        self, node: ActiveNode, download: AuthorizedDownload, start: int, end: int, client_address: str
    ) -> AsyncGenerator[tuple[bytes, str], None]:
        """Yield each chunk with the name of the node it came from. If the node fails, the local cache takes over."""
        headers = {_KEY_HEADER: self.key, "Range": f"bytes={start}-{end - 1}", "X-Forwarded-For": client_address}
        try:
            url = URL(node.address + download.remote_path, encoded=True)
            async with self._http.get(url, headers=headers, allow_redirects=False) as response:
                if response.status == 206 and response.headers.get("etag") == download.etag:
                    async for chunk in response.content.iter_chunked(CHUNK_SIZE):
                        start += len(chunk)
                        yield chunk, node.name
                reason = f"it answered {response.status}"
        except (aiohttp.ClientError, TimeoutError) as error:
            reason = repr(error)
        if start < end:
            log.warning("node failed; the portal sends the file itself", node=node.name, reason=reason)
            self._load_balancer.mark_failed(node)
            async with aclosing(self._cache.read(download.file, start, end)) as chunks:
                async for chunk in chunks:
                    yield chunk, ""

    async def aclose(self) -> None:
        await self._http.close()
