"""One user's requests, each sorted into acknowledged, in doubt, or wrong."""

import time
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

import httpx

from tests.chaos.mixed.records import Records, Upload
from tests.harness import User
from tests.harness.user import TUS

_CHUNK = 96 << 10
_AFTER_SILENCE = 0.3


class WrongAnswer(Exception):
    pass


class Caller:
    def __init__(self, user: User, records: Records) -> None:
        self.user = user
        self.asking: str | None = None
        """The service that has a request in hand."""
        self._records = records

    def ask(self, service: str, method: str, url: str, *also: str, **options: Any) -> httpx.Response | None:
        """None if the request failed as one may during a fault. `also` are the codes of refusals that are in order."""
        return self._judge(service, partial(self.user.request, method, url, **options), *also)

    def upload(self, mod: str, upload: Upload) -> Iterator[None]:
        """Yields after each failure, and resumes when it is taken up again."""
        size = len(upload.content)
        opening = partial(self.user.open_slot, mod, upload.name, size, upload.purpose)
        while (opened := self._judge("uploads", opening)) is None:
            yield
        location, offset = opened.headers["Location"], 0
        while offset < size:
            sending = partial(self.user.send_chunk, location, offset, upload.content[offset : offset + _CHUNK])
            if sent := self._judge("uploads", sending):
                offset = int(sent.headers["Upload-Offset"])
            else:
                offset = yield from self._resume(location, offset)
        upload.id = location.rpartition("/")[2]
        self._records.uploads.append(upload)

    def _resume(self, location: str, acknowledged: int) -> Generator[None, None, int]:
        yield
        while (head := self.ask("uploads", "HEAD", location, headers=TUS)) is None:
            yield
        if (offset := int(head.headers["Upload-Offset"])) < acknowledged:
            raise WrongAnswer(f"{location} is back at {offset}, after {acknowledged} bytes were acknowledged")
        self._records.resumed += 1
        return offset

    def _judge(self, service: str, send: Callable[[], httpx.Response], *also: str) -> httpx.Response | None:
        self.asking = service
        try:
            response = send()
        except httpx.TransportError as error:
            self._records.failures["refused" if isinstance(error, httpx.ConnectError) else f"{service} cut off"] += 1
            self.asking = None
            time.sleep(_AFTER_SILENCE)
            return None
        finally:
            self.asking = None
        request, status = response.request, response.status_code
        if status < 400:
            return response
        is_problem = request.method != "HEAD" and "problem+json" in response.headers.get("content-type", "")
        code = response.json()["code"] if is_problem else ""
        if code in also:
            return response
        if status in (503, 507) and (code or request.method == "HEAD" or service == "gateway"):
            self._records.failures[str(status)] += 1
            return None
        raise WrongAnswer(f"{request.method} {request.url.path}: {status} {response.text[:200]}")
