"""Waiting, for loops that run as long as the service does."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable, translate_disk_full

T = TypeVar("T")

_TIME_TO_CLEAN_UP = 5.0


@contextmanager
def preserve_cancellation() -> Iterator[None]:
    """A task that is cancelled during the block leaves it cancelled, whatever the block returns or raises.

    Libraries lose a cancellation that comes at the same moment as their answer, or put their own error in its place.
    """
    task = asyncio.current_task()
    assert task
    before = task.cancelling()
    try:
        yield
    except Exception as error:
        if task.cancelling() > before:
            raise asyncio.CancelledError from error
        raise
    if task.cancelling() > before:
        raise asyncio.CancelledError


async def retry_while_unavailable(attempt: Callable[[], Awaitable[T]]) -> T:
    """Repeat `attempt` for as long as something that it needs is away, room on the disk included."""
    delay, said = 0.1, set[type]()
    while True:
        try:
            with preserve_cancellation(), translate_disk_full():
                return await attempt()
        except Unavailable as outage:
            # Once for each kind of cause, and not for the moment that services take to start side by side.
            if delay >= 0.8 and type(outage.__cause__) not in said:
                said.add(type(outage.__cause__))
                log.warning("waiting", reason=outage.detail, cause=repr(outage.__cause__))
            await asyncio.sleep(delay)
            delay = min(delay * 2, 1)


async def wait_for_event(signal: asyncio.Event, *, timeout: float) -> None:
    """Return when the signal is given or the time is up, and leave it ready to be given again."""
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout):
            await signal.wait()
    signal.clear()


async def cancel_tasks(tasks: Iterable[asyncio.Task[Any]]) -> None:
    """End the tasks. One that runs on is asked again, since a library may have lost the first request."""
    given = running = set(tasks)
    while running:
        for task in running:
            task.cancel()
        _, running = await asyncio.wait(running, timeout=_TIME_TO_CLEAN_UP)
    await asyncio.gather(*given, return_exceptions=True)  # so that no failure is logged as never retrieved
