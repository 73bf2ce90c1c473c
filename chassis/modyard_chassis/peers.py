"""HTTP from one service to another."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

import aiohttp
from pydantic_core import from_json
from yarl import URL

from modyard_chassis.logs import CORRELATION_HEADER, correlation_id
from modyard_chassis.problems import Problem, ProblemDocument, Unavailable
from modyard_chassis.settings import SettingError
from modyard_contracts.base import Answer, Call, Question

SECRET_HEADER = "x-modyard-secret"
REFUSAL_HEADER = "x-modyard-refusal"
"""Tells a handler's refusal from a failure to reach the handler."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> Any:
        return from_json(self.body)


class Peers:
    """A peer that cannot be reached, or does not answer in time, raises Unavailable."""

    def __init__(self, addresses: Mapping[str, str], secret: str) -> None:
        self._addresses = addresses
        self._secret = secret
        self._http = aiohttp.ClientSession(
            # Idle connections are dropped before the server would drop them, so that no request meets a closing one.
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=30),
            cookie_jar=aiohttp.DummyCookieJar(),
            skip_auto_headers=("Accept-Encoding", "User-Agent"),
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
        async with self._send(service, method, target, headers, body, aiohttp.ClientTimeout(timeout)) as response:
            return Reply(response.status, response.headers, await response.read())

    @asynccontextmanager
    async def stream(
        self, service: str, target: str, headers: Mapping[str, str] | None = None
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        """GET an internal path whose answer may be of any length."""
        timeout = aiohttp.ClientTimeout(sock_connect=5, sock_read=30)
        trusted = {**(headers or {}), SECRET_HEADER: self._secret}
        async with self._send(service, "GET", target, trusted, None, timeout) as response:
            yield response

    @asynccontextmanager
    async def _send(
        self,
        service: str,
        method: str,
        target: str,
        headers: Mapping[str, str] | None,
        body: bytes | None,
        timeout: aiohttp.ClientTimeout,
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        if service not in self._addresses:
            raise SettingError(f"MODYARD_PEERS has no address for {service}")
        url = URL(self._addresses[service] + target, encoded=True)
        headers = {CORRELATION_HEADER: correlation_id(), **(headers or {})}
        try:
            async with self._http.request(
                method, url, headers=headers, data=body, timeout=timeout, allow_redirects=False
            ) as response:
                yield response
        except (aiohttp.ClientError, TimeoutError) as error:
            raise Unavailable(f"{service} service") from error

    async def close(self) -> None:
        await self._http.close()
