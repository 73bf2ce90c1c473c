"""Outbox, relay, bus and inbox together, on both profiles' parts."""

import asyncio
import contextlib
import json
from uuid import uuid4

import pytest
from sqlalchemy import func, select

from modyard_chassis.bus.transport import Message
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.observability.logs import correlation_id, log_context
from modyard_chassis.service import Consumer, Service
from modyard_chassis.settings.base import Settings, load
from modyard_cli.catalog import get_service
from modyard_cli.connections import open_bus
from modyard_contracts.envelope import BATCH, SINGLE
from modyard_contracts.routing import QUEUES
from modyard_contracts.votes import VoteTotalsChanged
from tests.harness.in_process import message_of

SENDER = Service("votes", schema=get_service("votes").schema)


@pytest.fixture(params=["local", "rabbitmq"])
def settings(request, tmp_path):
    urls = {}
    if request.param == "rabbitmq":
        urls = {"broker_url": request.getfixturevalue("rabbitmq").fresh_url()}
        urls["database_url"] = request.getfixturevalue("postgres").fresh_url()
    return load(Settings, data=tmp_path, retry_delays=(0.01, 0.01), **urls)


def receiver(handler):
    consumer = Consumer("mods", dict.fromkeys(QUEUES["mods"], handler))
    return Service("mods", schema=get_service("mods").schema, consumers=[consumer])


def totals(revision=1):
    return VoteTotalsChanged(mod_id=uuid4(), revision=revision, up=1, down=0)


@contextlib.asynccontextmanager
async def running(settings, *services):
    async with open_bus(settings) as bus, contextlib.AsyncExitStack() as stack:
        runtimes = [await stack.enter_async_context(ServiceRuntime(each, settings, bus).opened()) for each in services]
        for runtime in runtimes:
            await stack.enter_async_context(runtime.running())
        yield bus, *runtimes


async def emit(runtime, *events):
    async with runtime.db.write() as transaction:
        for event in events:
            transaction.emit(event)


async def soon(check):
    async with asyncio.timeout(40):
        while not (found := await check()):
            await asyncio.sleep(0.02)
    return found


async def outbox_is_empty(runtime):
    async with runtime.db.connect() as connection:
        return await connection.scalar(select(func.count()).select_from(OUTBOX)) == 0


async def next_of(queue):
    async with asyncio.timeout(40):
        return await queue.get()


async def test_an_event_arrives_with_its_correlation_id_unless_its_transaction_is_rolled_back(settings):
    heard = asyncio.Queue()

    async def hear(_, event):
        heard.put_nowait((event, correlation_id()))

    async with running(settings, SENDER, receiver(hear)) as (_, sender, _):
        with pytest.raises(ZeroDivisionError):
            async with sender.db.write() as transaction:
                transaction.emit(totals(1))
                raise ZeroDivisionError
        with log_context("votes", "from-the-request"):
            await emit(sender, kept := totals(2))
        assert await next_of(heard) == (kept, "from-the-request")

        batch = [totals(3), totals(4)]
        async with sender.db.write() as transaction:
            transaction.emit_batch(batch)
        assert [(await next_of(heard))[0] for _ in batch] == batch


async def test_an_event_waits_for_a_consumer_that_has_never_run_and_for_one_stopped_in_mid_work(settings):
    heard = asyncio.Queue()

    async def hang(_, event):
        heard.put_nowait(event)
        await asyncio.Future()

    async with running(settings, SENDER) as (_, sender):
        await emit(sender, event := totals())
        await soon(lambda: outbox_is_empty(sender))
    for _ in range(2):
        async with running(settings, receiver(hang)):
            assert await next_of(heard) == event


async def test_a_failing_event_is_retried_then_set_aside_without_holding_up_others_and_can_be_replayed(settings):
    attempts, heard, mended = [], asyncio.Queue(), False

    async def hear(_, event):
        if event.revision == 13 and not mended:
            attempts.append(event)
            raise ValueError("unlucky")
        heard.put_nowait(event)

    async with running(settings, SENDER, receiver(hear)) as (bus, sender, _):
        await emit(sender, bad := totals(13), good := totals(1))
        assert await next_of(heard) == good
        [letter] = await soon(lambda: bus.dead_letters("mods", 10))
        assert attempts == [bad] * 3
        assert "unlucky" in letter.failure
        assert letter.message.content_type == SINGLE
        envelope = json.loads(letter.message.body)
        assert (envelope["specversion"], envelope["source"], envelope["type"]) == ("1.0", "/votes", bad.type)

        mended = True
        assert await soon(lambda: bus.replay("mods")) == 1
        assert await next_of(heard) == bad
        assert await bus.dead_letters("mods", 10) == []


async def test_an_unreadable_message_goes_straight_to_the_dead_letters(settings):
    async def hear(_, event):
        raise AssertionError(event)

    async with running(settings, receiver(hear)) as (bus, _):
        await bus.publish([Message(VoteTotalsChanged.type, BATCH, "{not json")])
        [letter] = await soon(lambda: bus.dead_letters("mods", 10))
        assert letter.failure.startswith("Unreadable")


@pytest.mark.parametrize("settings", ["rabbitmq"], indirect=True)
async def test_a_database_outage_is_waited_out_and_makes_no_dead_letter(settings, postgres):
    attempts, heard = asyncio.Queue(), asyncio.Queue()

    async def hear(runtime, event):
        attempts.put_nowait(event)
        async with runtime.db.write() as transaction:
            await transaction.execute(select(1))
        heard.put_nowait(event)

    async with running(settings, receiver(hear)) as (bus, runtime):
        await asyncio.to_thread(postgres.stop)
        await bus.publish([message_of(event := totals())])
        for _ in range(len(settings.retry_delays) + 3):
            await next_of(attempts)
        assert (await runtime.readiness())["database"] is False
        await asyncio.to_thread(postgres.start)
        assert await next_of(heard) == event
        assert await bus.dead_letters("mods", 10) == []
