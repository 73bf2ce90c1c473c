"""Runs a command's coroutine on an event loop."""

import asyncio
import signal
import sys
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")


def run_async(coroutine: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":
        return asyncio.run(coroutine)
    import uvloop

    return uvloop.run(coroutine)


def run_until_stopped(coroutine: Coroutine[Any, Any, None]) -> None:
    """SIGINT and SIGTERM cancel the coroutine, whose `async with` blocks then shut everything down in order."""

    async def main() -> None:
        task = asyncio.create_task(coroutine)

        def stop() -> None:
            if not task.cancelling():  # A second signal must not interrupt the clean-up.
                task.cancel()

        with suppress(NotImplementedError):  # On Windows, Ctrl-C cancels the task without a handler.
            for signal_number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(signal_number, stop)
        with suppress(asyncio.CancelledError):
            await task

    run_async(main())
