"""HTTP from one service to another."""

from collections import defaultdict
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from itertools import count
from time import monotonic
from typing import Any

import aiohttp
from pydantic_core import from_json
from yarl import URL

from modyard_chassis.observability.logs import CORRELATION_HEADER, correlation_id
from modyard_chassis.problems import Problem, ProblemDocument, Unavailable
from modyard_chassis.settings.base import SettingError
from modyard_contracts.base import Answer, Call, Question

SECRET_HEADER = "x-modyard-secret"
REFUSAL_HEADER = "x-modyard-refusal"
"""Tells a handler's refusal from a failure to reach the handler."""

_NOT_CONNECTED = aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError
_SECONDS_TO_CONNECT = 2
"""While there is another replica to try."""
_PASSED_OVER_FOR = 5


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> Any:
        return from_json(self.body)


class Peers:
    """A peer that cannot be reached, or does not answer in time, raises Unavailable.

    Replicas take turns. A request goes on to the next only if no connection came about, and so nothing was done.
    """

    def __init__(self, addresses: Mapping[str, Sequence[str]], secret: str) -> None:
        self._addresses = addresses
        self._secret = secret
        self._turns: defaultdict[str, count[int]] = defaultdict(count)
        self._passed_over_until: dict[str, float] = {}
        self._http = aiohttp.ClientSession(
            # Idle connections are dropped before the server would drop them, so that no request meets a closing one.
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=30),
            cookie_jar=aiohttp.DummyCookieJar(),
            skip_auto_headers=("Accept-Encoding", "User-Agent"),
            middlewares=(_change_only_once,),
        )

    async def call(self, call: Call[Question, Answer], question: Question, *, timeout: float = 10) -> Answer:
        headers = {SECRET_HEADER: self._secret, "content-type": "application/json"}
        body = question.model_dump_json().encode()
        reply = await self.request(call.service, "POST", call.path, headers=headers, body=body, timeout=timeout)
        if REFUSAL_HEADER in reply.headers:
            refusal = ProblemDocument.model_validate_json(reply.body)
            raise Problem(refusal.code, refusal.detail, status=refusal.status, errors=refusal.errors)
        if reply.status != 200:
            raise Unavailable(f"{call.service} service") from RuntimeError(f"{call.path} answered {reply.status}")
        return call.answer.model_validate_json(reply.body)

    async def request(
        self,
        service: str,
        method: str,
        target: str,
        *,
        headers: Mapping[str, str] | None = None,
        body: bytes | None = None,
        timeout: float = 10,
    ) -> Reply:
        """A request to a peer's public API, with no more rights than `headers` give. `target` is already escaped."""
        async with self._send(service, method, target, headers, body, total=timeout) as response:
            return Reply(response.status, response.headers, await response.read())

    @asynccontextmanager
    async def stream(
        self, service: str, target: str, headers: Mapping[str, str] | None = None
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        """GET an internal path whose answer may be of any length."""
        trusted = {**(headers or {}), SECRET_HEADER: self._secret}
        async with self._send(service, "GET", target, trusted, None, between_reads=30) as response:
            yield response

    @asynccontextmanager
    async def _send(
        self,
        service: str,
        method: str,
        target: str,
        headers: Mapping[str, str] | None,
        body: bytes | None,
        *,
        total: float | None = None,
        between_reads: float | None = None,
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        headers = {CORRELATION_HEADER: correlation_id(), **(headers or {})}

        async def ask(address: str, to_connect: float) -> aiohttp.ClientResponse:
            url = URL(address + target, encoded=True)
            timeout = aiohttp.ClientTimeout(total, sock_connect=to_connect, sock_read=between_reads)
            return await self._http.request(
                method, url, headers=headers, data=body, timeout=timeout, allow_redirects=False
            )

        *others, last = self._in_turn(service)
        try:
            for address in others:
                try:
                    response = await ask(address, _SECONDS_TO_CONNECT)
                    break
                except _NOT_CONNECTED:
                    self._passed_over_until[address] = monotonic() + _PASSED_OVER_FOR
            else:
                response = await ask(last, total or 5)
            async with response:
                yield response
        except (aiohttp.ClientError, TimeoutError) as error:
            raise Unavailable(f"{service} service") from error

    def _in_turn(self, service: str) -> list[str]:
        """Every replica, with those that lately could not be reached at the end."""
        if not (addresses := self._addresses.get(service)):
            raise SettingError(f"MODYARD_PEERS has no address for {service}")
        first, now = next(self._turns[service]) % len(addresses), monotonic()
        rotated = *addresses[first:], *addresses[:first]
        return sorted(rotated, key=lambda address: self._passed_over_until.get(address, 0) > now)

    async def close(self) -> None:
        await self._http.close()


async def _change_only_once(request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
    """aiohttp would send a PUT or a DELETE again after a lost connection, perhaps to another address of the host."""
    try:
        return await send(request)
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as error:
        if request.method in ("GET", "HEAD") or isinstance(error, _NOT_CONNECTED):
            raise
        raise aiohttp.ClientConnectionError("the connection was lost before the answer") from error
