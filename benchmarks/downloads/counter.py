"""Measures how fast one counter clears a backlog in which every client is new and each batch touches most mods."""

import asyncio
import random
import time
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from ipaddress import IPv4Address
from uuid import UUID, uuid4

from prometheus_client.parser import text_string_to_metric_families

from modyard_chassis.bus.rabbit import RabbitBus
from modyard_chassis.bus.transport import Message
from modyard_chassis.database.outbox import outbox_row
from modyard_chassis.settings.base import Settings, load
from modyard_cli.stack.ports import LOOPBACK
from modyard_contracts.downloads import FileDownloaded
from modyard_downloads.node.access_log.spool import SEGMENT_SECONDS, TransferRecord
from tests.harness import Portal, eventually
from tests.harness.report import Figure
from tests.harness.transfers import SentRange, make_transfers_event

MIN_RATE = 10_000
MODS = 300
FILES_PER_MOD = 3
BATCH = 2000
"""At the target rate, four nodes would each put this many downloads in a message."""


def measure_from_broker(portal: Portal) -> Figure:
    """Measure until the mods service has the totals and the broker has confirmed the last FileDownloaded."""
    transfers = _make_transfers(portal, 120_000)
    batches = [transfers[first : first + BATCH] for first in range(0, len(transfers), BATCH)]
    rows = [outbox_row("node", make_transfers_event(b, "bench")) for b in batches]
    messages = [Message(row["type"], row["content_type"], row["body"]) for row in rows]
    published = _count_published(portal) + len(messages)

    async def publish() -> None:
        bus = RabbitBus(portal.env["MODYARD_BROKER_URL"], load(Settings, data=portal.data))
        await bus.publish(messages)
        await bus.close()

    def work() -> None:
        asyncio.run(publish())
        eventually(lambda: _count_published(portal) >= published, timeout=90, interval=0.25)

    rate = _measure_rate(portal, transfers, work)
    what = "distributed: one counter, from the broker"
    return Figure(what, f"{rate:,.0f} downloads/s", target=f"at least {MIN_RATE:,}", met=rate >= MIN_RATE)


def measure_from_spool(portal: Portal) -> Figure:
    transfers = _make_transfers(portal, 40_000)
    lines = "".join(f"{_make_record(number, each).model_dump_json()}\n" for number, each in enumerate(transfers))
    segment = portal.data / "node" / "spool" / f"{int(time.time()) // SEGMENT_SECONDS}.bench.log"
    rate = _measure_rate(portal, transfers, lambda: segment.write_text(lines))
    return Figure("embedded: the one process, from the spool", f"{rate:,.0f} downloads/s")


def _make_transfers(portal: Portal, count: int) -> list[SentRange]:
    admin, rng, timestamp = portal.admin(), random.Random(1), datetime.now(UTC)
    mods = [UUID(admin.create_mod()["id"]) for _ in range(MODS)]
    files = [(mod, uuid4()) for mod in mods for _ in range(FILES_PER_MOD)]
    return [
        SentRange(
            client=rng.randbytes(12).hex(), mod_id=mod, file_id=file, version="1", size=9, start=0, end=9, at=timestamp
        )
        for mod, file in rng.choices(files, k=count)
    ]


def _make_record(number: int, transfer: SentRange) -> TransferRecord:
    label, address = f"{transfer.mod_id}/{transfer.file_id}/9/1", str(IPv4Address("198.18.0.1") + number)
    return TransferRecord(at=time.time(), label=label, status=200, range="", sent=9, address=address, agent="curl/8")


def _measure_rate(portal: Portal, transfers: Sequence[SentRange], work: Callable[[], object]) -> float:
    admin, expected = portal.admin(), Counter(transfer.mod_id for transfer in transfers)
    last = {transfer.mod_id for transfer in transfers[-5:]}
    began = time.monotonic()
    work()
    eventually(lambda: all(admin.mod(mod)["downloads"] == expected[mod] for mod in last), timeout=90, interval=0.1)
    seconds = time.monotonic() - began
    if wrong := [mod for mod, total in expected.items() if admin.mod(mod)["downloads"] != total]:
        raise RuntimeError(f"{len(wrong)} mods have a wrong total.")
    return len(transfers) / seconds


def _count_published(portal: Portal) -> float:
    """Return the number of FileDownloaded messages that the broker has confirmed."""
    metrics = portal.anonymous().get(f"http://{LOOPBACK}:{portal.parts['downloads'].port}/metrics")
    samples = [sample for family in text_string_to_metric_families(metrics.text) for sample in family.samples]
    counters = [each for each in samples if each.name.endswith("published_total")]
    return sum(each.value for each in counters if FileDownloaded.type in each.labels.values())
