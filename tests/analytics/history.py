"""Gives a running portal past downloads, by reporting them through its bus as a node would."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from modyard_chassis.database.columns import now
from modyard_chassis.settings.base import Settings, load
from modyard_cli.connections import open_bus
from tests.harness import eventually
from tests.harness.in_process import message_of
from tests.harness.transfers import SentRange, make_transfers_event


def report_downloads(portal, mod, downloads):
    """Each download is `(days ago, version, client)`. The report is sent twice, as the bus may do too."""
    fields = {"mod_id": mod["id"], "file_id": mod["files"][0]["id"], "size": 9, "start": 0, "end": 9}
    transfers = [SentRange(client=c, version=v, at=now() - timedelta(ago), **fields) for ago, v, c in downloads]
    message = message_of(make_transfers_event(transfers, "past"))

    async def publish():
        async with open_bus(load(Settings, data=portal.data, broker_url=portal.env.get("MODYARD_BROKER_URL"))) as bus:
            await bus.publish([message, message])

    with ThreadPoolExecutor() as pool:  # Playwright may hold this thread's event loop.
        pool.submit(asyncio.run, publish()).result()
    eventually(lambda: portal.anonymous().mod(mod)["downloads"] == len(transfers))


def day(ago):
    return str(now().date() - timedelta(ago))
