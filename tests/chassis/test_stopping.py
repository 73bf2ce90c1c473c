"""What is told to stop does stop, whatever a library makes of the cancellation."""

import asyncio
import random

import pytest

from modyard_chassis import tasks
from modyard_chassis.bus.rabbit import RabbitBus
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import Settings


async def stops_when_asked_once(task):
    task.cancel()
    await asyncio.wait([task], timeout=20)
    stopped = task.cancelled()
    await tasks.cancel_tasks([task])
    return stopped


@pytest.mark.parametrize("instead", [None, Unavailable("broker"), ValueError()], ids=repr)
async def test_patience_ends_with_a_cancellation_that_the_attempt_hides(instead):
    hidden = []

    async def attempt():
        try:
            await asyncio.Future()
        except asyncio.CancelledError:
            if hidden:
                raise
            hidden.append(True)
            if instead:
                raise instead from None

    task = asyncio.create_task(tasks.retry_while_unavailable(attempt))
    await asyncio.sleep(0)
    assert await stops_when_asked_once(task)
    assert hidden


async def test_a_task_that_is_cleaning_up_can_still_wait_patiently():
    outages, cleaned = [Unavailable("database")], []

    async def clean_up():
        if outages:
            raise outages.pop()
        return "cleaned"

    async def work():
        try:
            await asyncio.Future()
        finally:
            cleaned.append(await tasks.retry_while_unavailable(clean_up))

    task = asyncio.create_task(work())
    await asyncio.sleep(0)
    await tasks.cancel_tasks([task])
    assert cleaned == ["cleaned"]


async def test_a_task_that_misses_a_cancellation_is_asked_again(monkeypatch):
    monkeypatch.setattr(tasks, "_CANCEL_TIMEOUT", 0.01)

    async def deaf_once():
        try:
            await asyncio.Future()
        except asyncio.CancelledError:
            await asyncio.sleep(20)

    task = asyncio.create_task(deaf_once())
    await asyncio.sleep(0)
    await tasks.cancel_tasks([task])
    assert task.cancelled()


async def test_a_consumer_stops_at_whichever_step_of_connecting_it_is(rabbitmq, tmp_path):
    async def receive(_message):
        return None

    bus, chance = RabbitBus(rabbitmq.fresh_url(), Settings(data=tmp_path)), random.Random(0)
    await bus.queue_in_use()  # declares everything
    for _ in range(100):
        task = asyncio.create_task(bus.consume("mods", receive))
        await asyncio.sleep(chance.uniform(0, 0.04))
        assert await stops_when_asked_once(task)
