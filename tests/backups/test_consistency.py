"""A running portal's backup is consistent, because of the lease on the blobs and because the bus is drained."""

import asyncio
from datetime import timedelta

import pytest

from modyard_chassis.blobs.backup_lease import backup_lease
from modyard_chassis.blobs.factory import open_blob_store
from modyard_chassis.bus.transport import Delivery, Message, QueueStuck, event_types
from modyard_chassis.settings.base import Settings
from modyard_chassis.tasks import cancel_tasks
from modyard_cli.connections import open_bus


async def test_a_blob_deleted_during_a_backup_is_kept_only_for_the_backup_until_its_lease_ends(tmp_path, monkeypatch):
    store = open_blob_store(Settings(data=tmp_path))
    (source := tmp_path / "source").write_bytes(b"tanks")
    for key in ("mods/a", "mods/b", "mods/c"):
        await store.put(key, source)

    async def stored():
        return sorted([blob.key async for blob in store.list_all()])

    async with backup_lease(store) as lease:
        async with backup_lease(store):
            await store.delete("mods/a")
        assert sorted([blob.key async for blob in store.keys("")]) == ["mods/b", "mods/c"]
        assert await lease.listing() == {"mods/a": 5, "mods/b": 5, "mods/c": 5}
        assert [piece async for piece in lease.stream("mods/a")] == [b"tanks"]
    assert await stored() == ["mods/b", "mods/c"]

    async with backup_lease(store):
        await store.delete("mods/b")
        # As if the backup had died long ago.
        monkeypatch.setattr("modyard_chassis.blobs.store.LEASE_DURATION", timedelta(0))
        await store.delete("mods/c")
        assert await stored() == []


async def test_a_backup_waits_for_the_messages_that_any_replica_is_handling(rabbitmq, tmp_path):
    message = Message(min(event_types("store")), "application/cloudevents+json", "{}")
    undelivered = [Delivery("folders", message, "it failed"), Delivery("votes", message)]
    received, may_finish, finished = asyncio.Event(), asyncio.Event(), []

    async def receive(message):
        received.set()
        await may_finish.wait()
        finished.append(message)

    settings, clock = Settings(data=tmp_path, broker_url=rabbitmq.fresh_url()), asyncio.get_running_loop().time
    async with open_bus(settings) as first, open_bus(settings) as second, open_bus(settings) as backup:
        replicas = [asyncio.create_task(bus.consume("store", receive)) for bus in (first, second)]
        try:
            await backup.enqueue([*undelivered, Delivery("store", message)])
            await received.wait()
            while not (first.connected and second.connected):
                await asyncio.sleep(0.05)
            with pytest.raises(QueueStuck):
                async with backup.undelivered(clock() + 1.5):
                    pass
            while not (await backup.backlogs({"votes": None}))["votes"].waiting or not await backup.dead_letters(
                "folders", 1
            ):
                await asyncio.sleep(0.05)
            asyncio.get_running_loop().call_later(0.3, may_finish.set)
            async with backup.undelivered(clock() + 30) as left:
                assert (finished, left) == ([message], undelivered)
        finally:
            await cancel_tasks(replicas)
