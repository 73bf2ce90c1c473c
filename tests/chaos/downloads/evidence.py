"""Collects what the nodes logged and what the counter published, without using the code under test."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

import aio_pika

from modyard_contracts.downloads import FileDownloaded
from modyard_contracts.envelope import EXCHANGE


class LogRecord(NamedTuple):
    start: int
    sent: int
    by_nginx: bool
    """Whether nginx sent the bytes from the cache. Otherwise the application server sent them through nginx."""


Logged = dict[str, list[LogRecord]]
"""The log records of each request, by its User-Agent."""


@contextmanager
def preserve_spools(spools: Sequence[Path], folder: Path) -> Iterator[None]:
    """Hard-link the spools' segments into `folder`, because a node deletes a segment once it has shipped it.

    A hard link also keeps whatever is appended to the segment later.
    """
    stop = Event()

    def link() -> None:
        for number, spool in enumerate(spools):
            for segment in spool.glob("*.log"):
                with suppress(FileExistsError):
                    (folder / f"{number}.{segment.name}").hardlink_to(segment)

    def keep_linking() -> None:
        while not stop.wait(5):
            link()

    folder.mkdir()
    thread = Thread(target=keep_linking)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        link()


def read_spools(folder: Path) -> Logged:
    logged: Logged = defaultdict(list)
    for segment in folder.iterdir():
        for line in segment.read_text().splitlines():
            record = json.loads(line)
            if int(record["status"]) in (200, 206) and record["sent"]:
                start = int(record["range"].removeprefix("bytes ").partition("-")[0] or 0)
                logged[record["agent"]].append(LogRecord(start, record["sent"], segment.name.endswith(".nginx.log")))
    return dict(logged)


async def collect_events(broker_url: str) -> dict[str, str]:
    """Return the client of each FileDownloaded since the last call. The key is the event's id, as events can repeat."""
    clients: dict[str, str] = {}
    async with await aio_pika.connect(broker_url) as connection:
        channel = await connection.channel()
        queue = await channel.declare_queue("chaos.downloads", durable=True, arguments={"x-queue-type": "quorum"})
        await queue.bind(EXCHANGE, FileDownloaded.type)
        while message := await queue.get(fail=False, timeout=30):
            clients |= {event["id"]: event["data"]["client"] for event in json.loads(message.body)}
            await message.ack()
    return clients
