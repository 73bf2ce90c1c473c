"""The HTTP client that one service uses to call another."""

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
"""Marks an error that the called handler raised, as opposed to a failure to reach the handler."""

_NOT_CONNECTED = aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError
_CONNECT_TIMEOUT = 2
"""In seconds. It applies only while there is another replica to try."""
_SKIP_FAILED_SECONDS = 5


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> Any:
        return from_json(self.body)


class Peers:
    """Calls other services, and raises Unavailable if one cannot be reached or does not answer in time.

    Replicas are used round-robin. A request moves to the next replica only if it could not connect, so it never runs
    twice.
    """

    def __init__(self, addresses: Mapping[str, Sequence[str]], secret: str) -> None:
        self._addresses = addresses
        self._secret = secret
        self._request_counts: defaultdict[str, count[int]] = defaultdict(count)
        self._skip_until: dict[str, float] = {}
        self._http = aiohttp.ClientSession(
            # Close idle connections before the server does, so that no request is sent on a connection that is closing.
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=30),
            cookie_jar=aiohttp.DummyCookieJar(),
            skip_auto_headers=("Accept-Encoding", "User-Agent"),
            middlewares=(_never_resend_writes,),
        )

    async def call(self, call: Call[Question, Answer], arguments: Question, *, timeout: float = 10) -> Answer:
        headers = {SECRET_HEADER: self._secret, "content-type": "application/json"}
        body = arguments.model_dump_json().encode()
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
        """Call a service's public API, with only the credentials in `headers`. `target` must be escaped."""
        async with self._send(service, method, target, headers, body, total=timeout) as response:
            return Reply(response.status, response.headers, await response.read())

    @asynccontextmanager
    async def stream(
        self, service: str, target: str, headers: Mapping[str, str] | None = None
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        """GET an internal path and stream the response, which may be of any length."""
        trusted = {**(headers or {}), SECRET_HEADER: self._secret}
        async with self._send(service, "GET", target, trusted, None, read_timeout=30) as response:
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
        read_timeout: float | None = None,
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        headers = {CORRELATION_HEADER: correlation_id(), **(headers or {})}

        async def send_to(address: str, connect_timeout: float) -> aiohttp.ClientResponse:
            url = URL(address + target, encoded=True)
            timeout = aiohttp.ClientTimeout(total, sock_connect=connect_timeout, sock_read=read_timeout)
            return await self._http.request(
                method, url, headers=headers, data=body, timeout=timeout, allow_redirects=False
            )

        *others, last = self._replica_order(service)
        try:
            for address in others:
                try:
                    response = await send_to(address, _CONNECT_TIMEOUT)
                    break
                except _NOT_CONNECTED:
                    self._skip_until[address] = monotonic() + _SKIP_FAILED_SECONDS
            else:
                response = await send_to(last, total or 5)
            async with response:
                yield response
        except (aiohttp.ClientError, TimeoutError) as error:
            raise Unavailable(f"{service} service") from error

    def _replica_order(self, service: str) -> list[str]:
        """List the replicas in round-robin order, with those that recently failed at the end."""
        if not (addresses := self._addresses.get(service)):
            raise SettingError(f"MODYARD_PEERS has no address for {service}")
        first, now = next(self._request_counts[service]) % len(addresses), monotonic()
        rotated = *addresses[first:], *addresses[:first]
        return sorted(rotated, key=lambda address: self._skip_until.get(address, 0) > now)

    async def close(self) -> None:
        await self._http.close()


async def _never_resend_writes(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Stop aiohttp from resending a PUT or DELETE after a lost connection, possibly to another address of the host."""
    try:
        return await send(request)
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as error:
        if request.method in ("GET", "HEAD") or isinstance(error, _NOT_CONNECTED):
            raise
        raise aiohttp.ClientConnectionError("the connection was lost before the answer") from error
