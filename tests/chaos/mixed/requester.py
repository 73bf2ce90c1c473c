"""Sends one user's requests, and classifies each as acknowledged, failed in a way that a fault explains, or wrong."""

import time
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

import httpx

from tests.chaos.mixed.records import Records, Upload
from tests.harness import User
from tests.harness.user import TUS

_CHUNK_SIZE = 96 << 10
_PAUSE_AFTER_NETWORK_ERROR = 0.3


class UnexpectedResponse(Exception):
    pass


class Requester:
    def __init__(self, user: User, records: Records) -> None:
        self.user = user
        self.active_service: str | None = None
        """The service that is handling this user's request right now."""
        self.was_cut_off = False
        """Whether the connection broke during the last request."""
        self._records = records

    def request(
        self, service: str, method: str, url: str, *allowed_codes: str, **options: Any
    ) -> httpx.Response | None:
        """Return None after a failure that a fault explains. An error with one of `allowed_codes` is returned."""
        return self._send(service, partial(self.user.request, method, url, **options), *allowed_codes)

    def upload(self, mod: str, upload: Upload) -> Iterator[None]:
        """Upload in chunks. This generator yields after each failure, and resumes the upload when it is advanced."""
        size = len(upload.content)
        open_slot = partial(self.user.open_slot, mod, upload.name, size, upload.purpose)
        while (opened := self._send("uploads", open_slot)) is None:
            yield
        location, offset = opened.headers["Location"], 0
        while offset < size:
            send_chunk = partial(self.user.send_chunk, location, offset, upload.content[offset : offset + _CHUNK_SIZE])
            if sent := self._send("uploads", send_chunk):
                offset = int(sent.headers["Upload-Offset"])
            else:
                offset = yield from self._resume(location, offset)
        upload.id = location.rpartition("/")[2]
        self._records.uploads.append(upload)

    def _resume(self, location: str, acknowledged: int) -> Generator[None, None, int]:
        yield
        while (head := self.request("uploads", "HEAD", location, headers=TUS)) is None:
            yield
        if (offset := int(head.headers["Upload-Offset"])) < acknowledged:
            raise UnexpectedResponse(f"{location} is back at {offset}, after {acknowledged} bytes were acknowledged")
        self._records.resumed += 1
        return offset

    def _send(self, service: str, send: Callable[[], httpx.Response], *allowed_codes: str) -> httpx.Response | None:
        self.active_service, self.was_cut_off = service, False
        try:
            response = send()
        except httpx.TransportError as error:
            self.was_cut_off = not isinstance(error, httpx.ConnectError)
            self._records.failures[f"{service} cut off" if self.was_cut_off else "refused"] += 1
            self.active_service = None
            time.sleep(_PAUSE_AFTER_NETWORK_ERROR)
            return None
        finally:
            self.active_service = None
        request, status = response.request, response.status_code
        if status < 400:
            return response
        is_problem = request.method != "HEAD" and "problem+json" in response.headers.get("content-type", "")
        code = response.json()["code"] if is_problem else ""
        if code in allowed_codes:
            return response
        if status in (503, 507) and (code or request.method == "HEAD" or service == "gateway"):
            self._records.failures[str(status)] += 1
            return None
        raise UnexpectedResponse(f"{request.method} {request.url.path}: {status} {response.text[:200]}")
