"""Waiting, for loops that run as long as the service does."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from modyard_chassis.logs import log
from modyard_chassis.problems import Unavailable, minding_room

T = TypeVar("T")


async def patiently(attempt: Callable[[], Awaitable[T]]) -> T:
    """Repeat `attempt` for as long as something that it needs is away, room on the disk included."""
    delay, said = 0.1, set[type]()
    while True:
        try:
            with minding_room():
                return await attempt()
        except Unavailable as outage:
            # Once for each kind of cause, and not for the moment that services take to start side by side.
            if delay >= 0.8 and type(outage.__cause__) not in said:
                said.add(type(outage.__cause__))
                log.warning("waiting", reason=outage.detail, cause=repr(outage.__cause__))
            await asyncio.sleep(delay)
            delay = min(delay * 2, 1)


async def until(signal: asyncio.Event, *, at_most: float) -> None:
    """Return when the signal is given or the time is up, and leave it ready to be given again."""
    with suppress(TimeoutError):
        async with asyncio.timeout(at_most):
            await signal.wait()
    signal.clear()


async def cancel(tasks: Iterable[asyncio.Task[Any]]) -> None:
    running = list(tasks)
    for task in running:
        task.cancel()
    await asyncio.gather(*running, return_exceptions=True)
