"""Argon2id, a few hashes at a time and off the event loop."""

import asyncio
import secrets
import unicodedata
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError

from modyard_chassis.problems import Problem

# OWASP's recommended cost. The library's own default takes 64 MiB and four threads for each hash, which a rush of
# sign-ins would take from downloads on a small machine.
_ARGON2 = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_LONGEST_WAIT = 20


class Hasher:
    async def hash(self, password: str) -> str:
        return await asyncio.to_thread(_ARGON2.hash, _encoded(password))

    async def matches(self, stored: str | None, password: str) -> bool:
        """With nothing stored it does the same work, so that the time taken does not tell who has an account."""
        if stored is None:
            await self.hash(secrets.token_hex())
            return False
        try:
            return await asyncio.to_thread(_ARGON2.verify, stored, _encoded(password))
        except VerifyMismatchError:
            return False


class Passwords:
    def __init__(self, workers: int) -> None:
        self._free = asyncio.Semaphore(workers)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[Hasher]:
        try:
            async with asyncio.timeout(_LONGEST_WAIT):
                await self._free.acquire()
        except TimeoutError:
            detail = "Too many people are signing in just now. Try again in a moment."
            raise Problem("busy", detail, status=503, headers={"Retry-After": "5"}) from None
        try:
            yield Hasher()
        finally:
            self._free.release()

    async def hash(self, password: str) -> str:
        async with self.turn() as hasher:
            return await hasher.hash(password)


def _encoded(password: str) -> bytes:
    """Keyboards differ in how they compose an accent, and in the width of their letters."""
    return unicodedata.normalize("NFKC", password).encode()
