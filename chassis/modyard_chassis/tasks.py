"""Retrying, waiting and cancelling in background tasks."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable, translate_disk_full

T = TypeVar("T")

_CANCEL_TIMEOUT = 5.0


@contextmanager
def preserve_cancellation() -> Iterator[None]:
    """Raise CancelledError if the task was cancelled during the block, whatever the block returned or raised.

    Some libraries swallow a cancellation that coincides with their result, or replace it with their own error.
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
    """Repeat `attempt`, with back-off, for as long as a dependency is down or the disk is full."""
    delay, logged_causes = 0.1, set[type]()
    while True:
        try:
            with preserve_cancellation(), translate_disk_full():
                return await attempt()
        except Unavailable as outage:
            # Log each kind of cause once. Skip the first attempts, which often fail while services start together.
            if delay >= 0.8 and type(outage.__cause__) not in logged_causes:
                logged_causes.add(type(outage.__cause__))
                log.warning("waiting", reason=outage.detail, cause=repr(outage.__cause__))
            await asyncio.sleep(delay)
            delay = min(delay * 2, 1)


async def wait_for_event(signal: asyncio.Event, *, timeout: float) -> None:
    """Wait until the event is set or the timeout passes, and then clear the event."""
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout):
            await signal.wait()
    signal.clear()


async def cancel_tasks(tasks: Iterable[asyncio.Task[Any]]) -> None:
    """Cancel the tasks and wait for them. Repeat for any that keep running: a library can swallow a cancellation."""
    all_tasks = running = set(tasks)
    while running:
        for task in running:
            task.cancel()
        _, running = await asyncio.wait(running, timeout=_CANCEL_TIMEOUT)
    # Collect the results, or asyncio would log "exception was never retrieved".
    await asyncio.gather(*all_tasks, return_exceptions=True)
