"""Hashing passwords with Argon2id, in threads and only a few at a time."""

import asyncio
import secrets
import unicodedata
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError

from modyard_chassis.problems import Problem

# This is the cost that OWASP recommends. The library's default takes 64 MiB and four threads for each hash, so a rush
# of sign-ins would slow down the downloads on a small machine.
_ARGON2 = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_MAX_WAIT_SECONDS = 20


class Hasher:
    async def hash(self, password: str) -> str:
        return await asyncio.to_thread(_ARGON2.hash, _normalize(password))

    async def verify(self, stored_hash: str | None, password: str) -> bool:
        """Without a stored hash this takes just as long, so that the timing does not reveal who has an account."""
        if stored_hash is None:
            await self.hash(secrets.token_hex())
            return False
        try:
            return await asyncio.to_thread(_ARGON2.verify, stored_hash, _normalize(password))
        except VerifyMismatchError:
            return False


class HasherPool:
    def __init__(self, workers: int) -> None:
        self._semaphore = asyncio.Semaphore(workers)

    @asynccontextmanager
    async def acquire(self) -> AsyncIterator[Hasher]:
        try:
            async with asyncio.timeout(_MAX_WAIT_SECONDS):
                await self._semaphore.acquire()
        except TimeoutError:
            detail = "Too many people are signing in just now. Try again in a moment."
            raise Problem("busy", detail, status=503, headers={"Retry-After": "5"}) from None
        try:
            yield Hasher()
        finally:
            self._semaphore.release()

    async def hash(self, password: str) -> str:
        async with self.acquire() as hasher:
            return await hasher.hash(password)


def _normalize(password: str) -> bytes:
    """Keyboards differ in how they compose accents, and some type full-width letters."""
    return unicodedata.normalize("NFKC", password).encode()
