"""One response with a file's bytes: where they come from, at what pace, and the record of them."""

import time
from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing

from fastapi import Request, Response

from modyard_chassis.web.dependencies import client_address, get_runtime
from modyard_contracts.nodes import Sender
from modyard_downloads.node.access_log.spool import UNCOUNTED, Spool, TransferRecord, label_of
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.file_catalog import Offer
from modyard_downloads.node.serving.limits import Connections, paced
from modyard_downloads.node.serving.relay import Relay
from modyard_downloads.node.serving.response import Sending
from modyard_downloads.node.settings import NodeSettings


class Delivery:
    def __init__(self, request: Request, offer: Offer, start: int, end: int) -> None:
        self._runtime = get_runtime(request)
        self._offer, self._start, self._end = offer, start, end
        self._address, self._agent = client_address(request), request.headers.get("user-agent", "")
        self._for_portal = self._runtime.get(Relay).is_asking(request.headers)
        self._via = ""

    def response(self, status: int, headers: Mapping[str, str], sender: Sender | None) -> Response:
        runtime, file = self._runtime, self._offer.file
        chunks = self._relayed(sender) if sender else runtime.get(BlobCache).read(file, self._start, self._end)
        if not self._for_portal and (rate := runtime.get(NodeSettings).rate_for(file.size)):
            chunks = paced(chunks, rate)
        connection = runtime.get(Connections).one_for(None if self._for_portal else self._address)
        return Sending(status, headers, chunks, connection, self._record)

    async def _relayed(self, sender: Sender) -> AsyncGenerator[bytes, None]:
        pieces = self._runtime.get(Relay).read(sender, self._offer, self._start, self._end, self._address)
        async with aclosing(pieces):
            async for chunk, via in pieces:
                self._via = via
                yield chunk

    def _record(self, offset: int, length: int) -> None:
        record = TransferRecord(
            at=time.time(),
            label=label_of(self._offer) if self._offer.counted and not self._for_portal else UNCOUNTED,
            status=206,
            range=f"bytes {self._start + offset}-",
            sent=length,
            address=self._address,
            agent=self._agent,
            via=self._via,
        )
        self._runtime.get(Spool).append(record)
