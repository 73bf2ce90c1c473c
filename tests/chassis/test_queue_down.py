"""A broker that runs on, and keeps its connections, while a queue is down."""

import asyncio

from modyard_chassis.bus import rabbit
from modyard_chassis.settings.base import Settings
from modyard_chassis.tasks import cancel_tasks


async def test_the_bus_does_not_call_itself_connected_while_its_queue_is_down(rabbitmq, tmp_path, monkeypatch):
    monkeypatch.setattr(rabbit, "_CONSUMER_CHECK_INTERVAL", 0.02)
    url = rabbitmq.url()  # no other test has queues in the default virtual host, and a fresh one takes a second

    async def connected_becomes(expected):
        async with asyncio.timeout(40):
            while True:
                await asyncio.sleep(0.02)
                if bus.connected == expected:
                    return

    async def receive(_message):
        return None

    bus = rabbit.RabbitBus(url, Settings(data=tmp_path))
    consuming = asyncio.create_task(bus.consume("mods", receive))
    try:
        await connected_becomes(True)
        stop = "ra:stop_server(quorum_queues, {'%2F_modyard.mods', node()})."
        assert (await asyncio.to_thread(rabbitmq.control, "eval", stop)).strip() == "ok"
        await connected_becomes(False)
        await asyncio.sleep(0.2)
        assert not bus.connected
    finally:
        await cancel_tasks([consuming])
        await bus.close()
