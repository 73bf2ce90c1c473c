"""A node that shares no disk with mods, for which a small server stands in, so that it can be slow or wrong."""

import asyncio
import hashlib
import json
import random
import time
from contextlib import AsyncExitStack
from uuid import uuid4

import httpx
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server
from sqlalchemy import select

from modyard_chassis.bus.local import LocalBus
from modyard_chassis.outbox import OUTBOX
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings import load
from modyard_chassis.web.app import application
from modyard_chassis.web.server import listen, serving
from modyard_contracts.mods import BLOB_PATH, FileState, ModPublished, ModState
from modyard_downloads.node.cache import trim_cache
from modyard_downloads.node.catalogue import keep_mod
from modyard_downloads.node.clients import client_of, is_crawler
from modyard_downloads.node.settings import NodeSettings
from modyard_downloads.node.shipping import Shipper, ship_transfers
from modyard_downloads.service import node as service

MIB = 1 << 20


class Remote:
    def __init__(self):
        self.blobs = {}
        self.fetches = []
        self.may_finish = asyncio.Event()
        self.may_finish.set()
        self.drops_first = False

    async def send_blob(self, request):
        start = request.http_range.start or 0
        self.fetches.append(start)
        content = self.blobs[request.match_info["key"]][start:]
        response = web.StreamResponse(status=206 if start else 200, headers={"Content-Length": str(len(content))})
        await response.prepare(request)
        await response.write(content[:MIB])
        if not start:
            await self.may_finish.wait()
            if self.drops_first:
                request.transport.close()
                return response
        await response.write(content[MIB:])
        return response

    async def publish(self, size):
        key = uuid4().hex
        content = self.blobs[key] = random.Random(len(self.blobs)).randbytes(size)
        sha256 = hashlib.sha256(content).hexdigest()
        file = FileState(id=uuid4(), name="a", version="1", size=size, sha256=sha256, blob=key, replaceable=False)
        fields = {"public": True, "archived": False, "files": [file], "images": [], "background": None}
        mod = ModState(id=uuid4(), slug=key, revision=1, owner_id=uuid4(), title="A", **fields)
        await keep_mod(self.runtime, ModPublished(mod=mod))
        return f"/mod-resource/{key}/a.zip", content

    def cached(self):
        return {path.name for path in self.settings.cache_directory.glob("[0-9a-f]*")}

    async def shipped(self):
        await ship_transfers(self.runtime)
        async with self.runtime.db.connect() as connection:
            return list(await connection.scalars(select(OUTBOX.c.body)))


@pytest.fixture
async def remote(tmp_path):
    remote, mods = Remote(), web.Application()
    mods.router.add_get(BLOB_PATH + "{key}", remote.send_blob)
    async with AsyncExitStack() as stack:
        server = await stack.enter_async_context(Server(mods))
        peers = {"mods": f"http://127.0.0.1:{server.port}"}
        remote.settings = load(NodeSettings, data=tmp_path, peers=peers, node_cache_size="2500KiB")
        bus = await LocalBus.open(remote.settings)
        stack.push_async_callback(bus.close)
        remote.runtime = await stack.enter_async_context(Runtime(service, remote.settings, bus).opened())
        listener = stack.enter_context(listen("127.0.0.1", 0))
        await stack.enter_async_context(serving(application(remote.runtime), listener, remote.settings))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        remote.client = await stack.enter_async_context(httpx.AsyncClient(base_url=url, trust_env=False, timeout=20))
        stack.callback(remote.may_finish.set)
        yield remote


async def test_a_download_starts_while_the_file_is_still_coming_and_others_share_the_fetch(remote):
    url, content = await remote.publish(3 * MIB)
    remote.may_finish.clear()
    async with remote.client.stream("GET", url) as first, remote.client.stream("GET", url) as second:
        assert not remote.cached()
        remote.may_finish.set()
        assert await first.aread() == await second.aread() == content
    assert remote.fetches == [0]
    assert remote.cached() == {hashlib.sha256(content).hexdigest()}


async def test_a_range_far_ahead_does_not_wait_for_the_bytes_before_it(remote):
    url, content = await remote.publish(19 * MIB)
    remote.may_finish.clear()
    response = await remote.client.get(url, headers={"Range": f"bytes={18 * MIB}-{18 * MIB + 9}"})
    assert response.content == content[18 * MIB :][:10]


async def test_a_dropped_fetch_goes_on_where_it_stopped(remote):
    url, content = await remote.publish(3 * MIB)
    remote.drops_first = True
    remote.may_finish.clear()
    async with remote.client.stream("GET", url) as response:
        remote.may_finish.set()
        assert await response.aread() == content
    assert remote.fetches[1] > 0


async def test_wrong_bytes_are_never_served_whole_or_kept(remote):
    url, content = await remote.publish(3 * MIB)
    (key,) = remote.blobs
    remote.blobs[key] = content[::-1]
    remote.may_finish.clear()
    async with remote.client.stream("GET", url) as response:
        remote.may_finish.set()
        with pytest.raises(httpx.RemoteProtocolError):
            await response.aread()
    assert not list(remote.settings.cache_directory.iterdir())
    remote.blobs[key] = content
    assert (await remote.client.get(url)).content == content


async def test_a_file_that_cannot_be_fetched_is_a_503(remote):
    url, _ = await remote.publish(10)
    remote.blobs.clear()
    response = await remote.client.get(url)
    assert (response.status_code, response.json()["code"]) == (503, "unavailable")


async def test_a_full_cache_drops_what_was_used_least_recently(remote):
    files = [await remote.publish(MIB) for _ in range(3)]
    for index in (0, 1, 0, 2):
        await remote.client.get(files[index][0])
    await trim_cache(remote.runtime)
    assert remote.cached() == {hashlib.sha256(files[index][1]).hexdigest() for index in (0, 2)}


async def test_the_spool_is_shipped_once_through_torn_lines_rotation_and_a_restart(remote):
    label = f"{uuid4()}/{uuid4()}/10/1.0%20beta"
    record = {"at": time.time(), "label": label, "status": "200", "range": "", "sent": 10, "address": "192.0.2.7"}
    line = json.dumps({**record, "agent": "AGENT"}).encode().replace(b"AGENT", b"\xff") + b"\n"
    old = remote.settings.spool_directory / "1000.nginx.log"
    current = old.with_name(f"{int(time.time()) // 100}.nginx.log")
    old.write_bytes(line + b'{"at":1\n' + line * 4000 + b'{"at"')
    current.write_bytes(line + line[:30])
    await remote.shipped()
    remote.runtime.provide(Shipper(remote.runtime))
    with current.open("ab") as segment:
        segment.write(line[30:])

    await remote.shipped()
    messages = await remote.shipped()

    transfers = [each for body in messages for each in json.loads(body)["data"]["transfers"]]
    assert len(transfers) == 4003
    assert {each["version"] for each in transfers} == {"1.0 beta"}
    assert "192.0.2.7" not in "".join(messages)
    assert (old.exists(), current.exists()) == (False, True)


def test_download_tools_and_browsers_are_not_taken_for_crawlers():
    players = ["", "curl/8.5.0", "Wget/1.21", "python-httpx/0.28", "aria2/1.37.0", "RobotArenaLauncher/2.0"]
    players += ["Mozilla/5.0 (Linux; Android 10; CUBOT X30) Chrome/120", "Launcher/1 (+https://example.org)"]
    crawlers = ["Mozilla/5.0 (compatible; Googlebot/2.1)", "bingbot/2.0", "Bytespider", "facebookexternalhit/1.1"]
    assert [agent for agent in players + crawlers if is_crawler(agent)] == crawlers


def test_one_ipv6_network_is_one_client():
    assert client_of(b"k", "2001:db8::1") == client_of(b"k", "2001:db8::2") != client_of(b"k", "2001:db8:1::1")
    assert client_of(b"k", "::ffff:192.0.2.1") == client_of(b"k", "192.0.2.1") != client_of(b"other", "192.0.2.1")
