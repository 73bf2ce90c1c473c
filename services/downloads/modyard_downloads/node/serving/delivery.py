"""Builds the response for one range of a file: it picks the source, applies the limits and logs what is sent."""

import time
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing

from fastapi import Request, Response

from modyard_chassis.web.dependencies import client_address, get_runtime
from modyard_contracts.nodes import ActiveNode
from modyard_downloads.node.access_log.spool import UNCOUNTED_LABEL, Spool, TransferRecord, format_label
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.authorized_download import AuthorizedDownload
from modyard_downloads.node.serving.limits import ConnectionLimit, throttle
from modyard_downloads.node.serving.relay import RemoteNodeProxy
from modyard_downloads.node.serving.response import LoggedResponse
from modyard_downloads.node.settings import NodeSettings


class FileDelivery:
    def __init__(self, request: Request, download: AuthorizedDownload, start: int, end: int) -> None:
        self._runtime = get_runtime(request)
        self._download, self._start, self._end = download, start, end
        self._address, self._user_agent = client_address(request), request.headers.get("user-agent", "")
        self._from_portal = self._runtime.get(RemoteNodeProxy).is_from_portal(request.headers)
        """The portal limits and logs the requests that it relays, so a remote node must not do so again."""
        self._via = ""

    def build_response(self, status: int, headers: Mapping[str, str], relay_from: ActiveNode | None) -> Response:
        runtime, file = self._runtime, self._download.file
        chunks = self._relay(relay_from) if relay_from else runtime.get(BlobCache).read(file, self._start, self._end)
        if not self._from_portal and (rate := runtime.get(NodeSettings).rate_for(file.size)):
            chunks = throttle(chunks, rate)
        connection = runtime.get(ConnectionLimit).acquire(None if self._from_portal else self._address)
        return LoggedResponse(status, headers, chunks, connection, self._log_range)

    async def _relay(self, node: ActiveNode) -> AsyncGenerator[bytes, None]:
        chunks = self._runtime.get(RemoteNodeProxy).read(node, self._download, self._start, self._end, self._address)
        async with aclosing(chunks):
            async for chunk, via in chunks:
                self._via = via
                yield chunk

    def _log_range(self, offset: int, length: int) -> None:
        counted = self._download.is_counted and not self._from_portal
        record = TransferRecord(
            at=time.time(),
            label=format_label(self._download.mod, self._download.file) if counted else UNCOUNTED_LABEL,
            status=206,
            range=f"bytes {self._start + offset}-",
            sent=length,
            address=self._address,
            agent=self._user_agent,
            via=self._via,
        )
        self._runtime.get(Spool).append(record)
