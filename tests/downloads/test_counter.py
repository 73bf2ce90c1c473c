"""Runs the counter on real databases, and checks the events that it emits."""

import asyncio
import json
import random
from contextlib import AsyncExitStack
from datetime import timedelta
from uuid import uuid4

import pytest
from sqlalchemy import func, select, update

from modyard_chassis.bus.local import LocalBus
from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX, outbox_row
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.settings.base import Settings, load
from modyard_contracts.downloads import DownloadTotalsChanged, FileDownloaded, TransfersLogged
from modyard_contracts.envelope import Envelope
from modyard_contracts.mods import ModPurged, ModState
from modyard_downloads.counter.coverage import MAX_STEPS, Coverage
from modyard_downloads.counter.jobs import prune_bookkeeping
from modyard_downloads.counter.subscribers import count_transfers, delete_mod_counts
from modyard_downloads.counter.tables import batches, daily_clients, mod_totals, unfinished
from modyard_downloads.service import counter
from tests.harness.transfers import SentRange, make_transfers_event

MOD, FILE, SIZE = uuid4(), uuid4(), 1000


@pytest.fixture
async def counters(tmp_path, database_url):
    settings = load(Settings, data=tmp_path, database_url=database_url)
    async with AsyncExitStack() as stack:
        bus = await LocalBus.open(settings)
        stack.push_async_callback(bus.close)
        yield [await stack.enter_async_context(ServiceRuntime(counter, settings, bus).opened()) for _ in range(2)]


def transfer(start=0, end=SIZE, *, client="one", mod=MOD, file=FILE, at=None):
    return SentRange(
        client=client, mod_id=mod, file_id=file, version="1", size=SIZE, start=start, end=end, at=at or now()
    )


def batch(*transfers, node="a"):
    return make_transfers_event(transfers, node)


async def emitted_events(runtime, kind):
    async with runtime.db.connect() as connection:
        bodies = await connection.scalars(select(OUTBOX.c.body).where(OUTBOX.c.type == kind.type))
    return [kind(**envelope["data"]) for body in bodies for envelope in json.loads(body)]


async def latest_totals(runtime, mod=MOD):
    of_mod = [each for each in await emitted_events(runtime, DownloadTotalsChanged) if each.mod_id == mod]
    return max(of_mod, key=lambda each: each.revision)


async def test_two_counters_given_every_batch_twice_in_any_order_count_exactly(counters):
    rng = random.Random(1)
    mods = {MOD: FILE, uuid4(): uuid4(), uuid4(): uuid4()}
    transfers = []
    for mod, file in mods.items():
        for client in "abcdefghij":
            for _ in range(2):
                cuts = [0, *sorted(rng.sample(range(1, SIZE), 4)), SIZE]
                transfers += [transfer(*cuts[i : i + 2], client=client, mod=mod, file=file) for i in range(5)]
            transfers.append(transfer(client=client, mod=mod, file=file))
        transfers.append(transfer(0, SIZE - 1, client="gave up", mod=mod, file=file))
    rng.shuffle(transfers)
    deliveries = [batch(*transfers[i::15], node=f"node{i % 3}") for i in range(15)] * 2
    rng.shuffle(deliveries)

    await asyncio.gather(*(count_transfers(counters[i % 2], each) for i, each in enumerate(deliveries)))

    for mod, file in mods.items():
        total = await latest_totals(counters[0], mod)
        assert (total.downloads, total.unique_downloads, total.files) == (30, 10, {file: 30})
    downloads = await emitted_events(counters[0], FileDownloaded)
    assert (len(downloads), sum(each.unique for each in downloads)) == (90, 30)


async def test_a_client_is_unique_again_for_another_day_or_file(counters):
    other, today = uuid4(), now()
    transfers = transfer(at=today), transfer(at=today), transfer(at=today - timedelta(days=1)), transfer(file=other)
    await count_transfers(counters[0], batch(*transfers))
    total = await latest_totals(counters[0])
    assert (total.downloads, total.unique_downloads, total.files) == (4, 3, {FILE: 3, other: 1})


async def test_pruning_drops_old_bookkeeping_and_keeps_what_may_still_be_needed(counters):
    runtime = counters[0]
    await count_transfers(runtime, batch(transfer(), transfer(0, 500, client="long ago")))
    async with runtime.db.write() as transaction:
        await transaction.execute(update(batches).values(taken_at=now() - timedelta(days=31)))
        await transaction.execute(update(unfinished).values(touched_at=now() - timedelta(days=3)))
    await count_transfers(runtime, batch(transfer(0, 500, client="just now")))

    await prune_bookkeeping(runtime)

    async with runtime.db.connect() as connection:
        assert await connection.scalar(select(func.count()).select_from(batches)) == 1
    await count_transfers(
        runtime, batch(transfer(), transfer(500, client="long ago"), transfer(500, client="just now"))
    )
    total = await latest_totals(runtime)
    assert (total.downloads, total.unique_downloads) == (3, 2)


async def test_who_downloaded_what_is_forgotten_after_a_week_and_the_totals_stay(counters):
    runtime, today = counters[0], now()
    await count_transfers(runtime, batch(*(transfer(at=today - timedelta(days=days)) for days in (0, 6, 9))))

    await prune_bookkeeping(runtime)

    async with runtime.db.connect() as connection:
        kept = await connection.scalars(select(daily_clients.c.day))
    assert sorted((today.date() - day).days for day in kept) == [0, 6]
    await count_transfers(runtime, batch(transfer(at=today)))
    total = await latest_totals(runtime)
    assert (total.downloads, total.unique_downloads) == (4, 3)


def test_each_event_of_a_batch_has_an_envelope_and_an_id_of_its_own():
    events = [batch(node=f'100%b "{number}"') for number in range(300)]
    rows = [outbox_row("100%", events) for _ in range(2)]
    envelopes = [Envelope[TransfersLogged](**each) for row in rows for each in json.loads(row["body"])]
    assert [each.data for each in envelopes] == events * 2
    assert {(each.source, each.type) for each in envelopes} == {("/100%", TransfersLogged.type)}
    assert len({each.id for each in envelopes}) == 600


def test_the_number_of_downloads_is_how_often_the_ranges_cover_the_whole_file():
    rng = random.Random(2)
    for _ in range(500):
        ranges = [sorted(rng.sample(range(7), 2)) for _ in range(rng.randrange(25))]
        steps, completed = [], 0
        for start, end in ranges:
            coverage = Coverage(6, steps)
            completed += coverage.add(start, end)
            steps = coverage.steps()
        assert completed == min(sum(start <= byte < end for start, end in ranges) for byte in range(6))


def test_many_scattered_ranges_take_bounded_space():
    coverage = Coverage(100_000)
    assert not any(coverage.add(offset, offset + 1) for offset in range(0, 20_000, 2))
    assert len(coverage.steps()) == MAX_STEPS
    assert sum(change for _, change in coverage.steps()) == 0


async def test_a_node_that_reports_late_does_not_bring_back_a_purged_mods_counts(counters):
    runtime, other = counters[0], uuid4()
    nothing = {"files": (), "images": (), "background": None, "title": "", "public": False, "archived": True}
    await count_transfers(runtime, batch(transfer()))
    await delete_mod_counts(
        runtime, ModPurged(mod=ModState(id=MOD, slug="gone", revision=9, owner_id=uuid4(), **nothing))
    )
    await count_transfers(runtime, batch(transfer(), transfer(mod=other, file=uuid4())))
    async with runtime.db.connect() as connection:
        assert list(await connection.scalars(select(mod_totals.c.mod_id))) == [other]
