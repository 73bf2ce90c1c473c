"""The portal passing on the bytes of a node that has no host name of its own.

The portal limits and records such a transfer, since it alone knows what went to the player, and outlives the node.
"""

import hmac
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing

import aiohttp
from yarl import URL

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import Sender
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.fill import CHUNK
from modyard_downloads.node.catalog.file_catalog import Offer
from modyard_downloads.node.cluster.load_balancer import LoadBalancer

_HEADER = "x-modyard-relay"


def derive_relay_key(runtime: Runtime) -> str:
    return runtime.key_for("download-relay")[:16].hex()


class Relay:
    def __init__(self, runtime: Runtime) -> None:
        self.key = derive_relay_key(runtime)
        self._cache = runtime.get(BlobCache)
        self._roster = runtime.get(LoadBalancer)
        self._http = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=30),
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(sock_connect=2, sock_read=10),
            read_bufsize=CHUNK,
        )

    def is_asking(self, headers: Mapping[str, str]) -> bool:
        """Whether this request is the portal's, for a player of its own."""
        return hmac.compare_digest(headers.get(_HEADER, "").encode(), self.key.encode())

    async def read(
        self, sender: Sender, offer: Offer, start: int, end: int, client: str
    ) -> AsyncGenerator[tuple[bytes, str], None]:
        """Each piece with the name of the node that it came from. Where the node fails, our own cache goes on."""
        headers = {_HEADER: self.key, "Range": f"bytes={start}-{end - 1}", "X-Forwarded-For": client}
        try:
            url = URL(sender.address + offer.target, encoded=True)
            async with self._http.get(url, headers=headers, allow_redirects=False) as response:
                if response.status == 206 and response.headers.get("etag") == offer.etag:
                    async for chunk in response.content.iter_chunked(CHUNK):
                        start += len(chunk)
                        yield chunk, sender.name
                reason = f"it answered {response.status}"
        except (aiohttp.ClientError, TimeoutError) as error:
            reason = repr(error)
        if start < end:
            log.warning("node failed; the portal sends the file itself", node=sender.name, reason=reason)
            self._roster.shun(sender)
            async with aclosing(self._cache.read(offer.file, start, end)) as chunks:
                async for chunk in chunks:
                    yield chunk, ""

    async def aclose(self) -> None:
        await self._http.close()
