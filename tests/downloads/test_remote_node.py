"""Tests a node that shares no disk with mods. A fake mods service can stall, drop connections or send wrong bytes."""

import asyncio
import hashlib
import json
import os
import random
import shutil
import time
from collections import Counter
from contextlib import AsyncExitStack, aclosing
from uuid import uuid4

import httpx
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server
from sqlalchemy import select

from modyard_chassis.bus.local import LocalBus
from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.settings.base import load
from modyard_chassis.web.app import create_app
from modyard_chassis.web.server import listen, run_server
from modyard_contracts.mods import BLOB_PATH, MOD_SNAPSHOT, FileState, ModPublished, ModState
from modyard_contracts.nodes import ActiveNode
from modyard_downloads.node.access_log.clients import hash_client, is_crawler
from modyard_downloads.node.access_log.shipper import LogShipper
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.grants import GrantSigner
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.jobs import catch_up, ship_transfers, trim_cache
from modyard_downloads.node.settings import NodeSettings
from modyard_downloads.node.subscribers import update_mod
from modyard_downloads.service import build_remote_node_service, node

MIB = 1 << 20
REMOTE = RemoteNode("far", None, "http://127.0.0.1", 0, None)


class NodeRig:
    """A node in this process, a client for it, and the fake mods service behind it."""

    def __init__(self):
        self.blobs = {}
        self.mods = {}
        self.fetches = []
        self.may_finish = asyncio.Event()
        self.may_finish.set()
        self.drop_first_fetch = False

    async def send_blob(self, request):
        start = request.http_range.start or 0
        self.fetches.append(start)
        content = self.blobs[request.match_info["key"]][start:]
        response = web.StreamResponse(status=206 if start else 200, headers={"Content-Length": str(len(content))})
        await response.prepare(request)
        await response.write(content[:MIB])
        if not start:
            await self.may_finish.wait()
            if self.drop_first_fetch:
                request.transport.close()
                return response
        await response.write(content[MIB:])
        return response

    async def send_snapshot(self, _request):
        snapshot = MOD_SNAPSHOT.answer(items=self.mods.values(), more=False, taken_at=now())
        return web.Response(text=snapshot.model_dump_json())

    async def publish(self, size, public=True):
        key = uuid4().hex
        content = self.blobs[key] = random.Random(len(self.blobs)).randbytes(size)
        sha256 = hashlib.sha256(content).hexdigest()
        file = FileState(id=uuid4(), name="a", version="1", size=size, sha256=sha256, blob=key, replaceable=False)
        fields = {"public": public, "archived": False, "files": [file], "images": [], "background": None}
        mod = ModState(id=uuid4(), slug=key, revision=1, owner_id=uuid4(), title="A", **fields)
        self.mods[key] = mod
        await update_mod(self.runtime, ModPublished(mod=mod))
        return f"/mod-resource/{key}/a.zip", content

    def cached(self):
        return {path.name for path in self.settings.cache_directory.glob("[0-9a-f]*")}

    async def ship(self):
        await ship_transfers(self.runtime)
        async with self.runtime.db.connect() as connection:
            return list(await connection.scalars(select(OUTBOX.c.body)))

    async def logged_ranges(self):
        """Return `(node, start, end)` for each logged transfer."""
        batches = [json.loads(body)["data"] for body in await self.ship()]
        return [
            (b["node"], start, end) for b in batches for file in b["files"] for _, start, end, _ in file["transfers"]
        ]


@pytest.fixture
async def start_node(tmp_path):
    async with AsyncExitStack() as stack:

        async def start(folder="node", remote=None, **settings):
            rig, mods = NodeRig(), web.Application()
            mods.router.add_get(BLOB_PATH + "{key}", rig.send_blob)
            mods.router.add_post(MOD_SNAPSHOT.path, rig.send_snapshot)
            server = await stack.enter_async_context(Server(mods))
            settings |= {"peers": {"mods": f"http://127.0.0.1:{server.port}"}, "secret": "s" * 32}
            rig.settings = load(NodeSettings, data=tmp_path / folder, **settings)
            bus = await LocalBus.open(rig.settings)
            stack.push_async_callback(bus.close)
            service = build_remote_node_service(remote) if remote else node
            rig.runtime = await stack.enter_async_context(ServiceRuntime(service, rig.settings, bus).opened())
            listener = stack.enter_context(listen("127.0.0.1", 0))
            await stack.enter_async_context(run_server(create_app(rig.runtime), listener, rig.settings))
            rig.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            client = httpx.AsyncClient(base_url=rig.url, trust_env=False, timeout=20, verify=False)
            rig.client = await stack.enter_async_context(client)
            stack.callback(rig.may_finish.set)
            return rig

        yield start


@pytest.fixture
async def rig(start_node):
    return await start_node(node_cache_size="2500KiB")


@pytest.fixture
async def pair(start_node):
    """The portal's own node and a remote node. The remote node gets no events, so it has to ask mods."""
    own, remote = await start_node("own"), await start_node("remote", REMOTE)
    remote.blobs, remote.mods = own.blobs, own.mods
    own.runtime.get(LoadBalancer).set_nodes([ActiveNode(name="far", url=None, address=remote.url, transfers=0)])
    return own, remote


async def test_a_download_starts_while_the_file_is_being_fetched_and_others_share_the_fetch(rig):
    url, content = await rig.publish(3 * MIB)
    rig.may_finish.clear()
    async with rig.client.stream("GET", url) as first, rig.client.stream("GET", url) as second:
        assert not rig.cached()
        rig.may_finish.set()
        assert await first.aread() == await second.aread() == content
    assert rig.fetches == [0]
    assert rig.cached() == {hashlib.sha256(content).hexdigest()}


async def test_a_range_far_ahead_does_not_wait_for_the_bytes_before_it(rig):
    url, content = await rig.publish(19 * MIB)
    rig.may_finish.clear()
    response = await rig.client.get(url, headers={"Range": f"bytes={18 * MIB}-{18 * MIB + 9}"})
    assert response.content == content[18 * MIB :][:10]


async def test_a_dropped_fetch_resumes_where_it_stopped(rig):
    url, content = await rig.publish(3 * MIB)
    rig.drop_first_fetch = True
    rig.may_finish.clear()
    async with rig.client.stream("GET", url) as response:
        rig.may_finish.set()
        assert await response.aread() == content
    assert rig.fetches[1] > 0


async def test_wrong_bytes_are_never_served_whole_or_kept(rig):
    url, content = await rig.publish(3 * MIB)
    (key,) = rig.blobs
    rig.blobs[key] = content[::-1]
    rig.may_finish.clear()
    async with rig.client.stream("GET", url) as response:
        rig.may_finish.set()
        with pytest.raises(httpx.RemoteProtocolError):
            await response.aread()
    assert not list(rig.settings.cache_directory.iterdir())
    rig.blobs[key] = content
    assert (await rig.client.get(url)).content == content


async def test_a_file_that_cannot_be_fetched_is_a_503(rig):
    url, _ = await rig.publish(10)
    rig.blobs.clear()
    response = await rig.client.get(url)
    assert (response.status_code, response.json()["code"]) == (503, "unavailable")


async def test_a_full_cache_drops_what_was_used_least_recently(rig):
    files = [await rig.publish(MIB) for _ in range(3)]
    for index in (0, 1, 0, 2):
        await rig.client.get(files[index][0])
    await trim_cache(rig.runtime)
    assert rig.cached() == {hashlib.sha256(files[index][1]).hexdigest() for index in (0, 2)}


async def test_replicas_on_one_folder_agree_on_the_caches_size_and_on_what_was_used(start_node):
    first, second = [await start_node(node_cache_size="2500KiB") for _ in range(2)]
    second.blobs, second.mods = first.blobs, first.mods
    files = [await first.publish(MIB) for _ in range(3)]
    hashes = [hashlib.sha256(content).hexdigest() for _, content in files]

    async def sizes():
        for replica in (second, first):
            await trim_cache(replica.runtime)
        return {replica.runtime.get(BlobCache).size for replica in (first, second)}

    assert await sizes() == {0}
    for replica, index in ((first, 0), (first, 1), (second, 0)):
        assert (await replica.client.get(files[index][0])).content == files[index][1]
    assert await sizes() == {2 * MIB}
    await first.client.get(files[2][0])
    await trim_cache(first.runtime)
    assert first.cached() == {hashes[0], hashes[2]}
    await first.runtime.get(BlobCache).delete(hashes[:1])
    assert await sizes() == {MIB}


async def test_a_file_that_is_purged_during_its_fetch_is_not_kept(rig):
    await rig.publish(3 * MIB)
    file, cache = next(iter(rig.mods.values())).files[0], rig.runtime.get(BlobCache)
    rig.may_finish.clear()
    fetching = asyncio.create_task(cache.prefetch(file))
    async with aclosing(cache.read(file, 0, 1)) as pieces:
        await anext(pieces)
    await cache.delete([file.sha256])
    rig.may_finish.set()
    await fetching
    assert not rig.cached()


async def test_the_spool_is_shipped_once_through_torn_lines_rotation_and_a_restart(rig):
    label = f"{uuid4()}/{uuid4()}/10/1.0%20beta"
    record = {"at": time.time(), "label": label, "status": "200", "range": "", "sent": 10, "address": "192.0.2.7"}
    line = json.dumps({**record, "agent": "AGENT"}).encode().replace(b"AGENT", b"\xff") + b"\n"
    old = rig.settings.spool_directory / "1000.nginx.log"
    current = old.with_name(f"{int(time.time()) // 100}.nginx.log")
    old.write_bytes(line + b'{"at":1\n' + line * 4000 + b'{"at"')
    current.write_bytes(line + line[:30])
    await rig.ship()
    rig.runtime.provide(LogShipper(rig.runtime))
    with current.open("ab") as segment:
        segment.write(line[30:])

    await rig.ship()
    messages = await rig.ship()

    files = [each for body in messages for each in json.loads(body)["data"]["files"]]
    assert sum(len(file["transfers"]) for file in files) == 4003
    assert {file["version"] for file in files} == {"1.0 beta"}
    assert "192.0.2.7" not in "".join(messages)
    assert (old.exists(), current.exists()) == (False, True)


@pytest.mark.parametrize("rotate", [os.rename, shutil.copy], ids=["renamed", "copied"])
async def test_a_log_that_logrotate_rotates_is_shipped_once(rig, rotate):
    url, _ = await rig.publish(10)
    await rig.client.get(url)
    await rig.ship()
    await rig.client.get(url)
    for log in list(rig.settings.spool_directory.iterdir()):
        rotate(log, f"{log}.1")
        await rig.ship()
        log.write_bytes(b"")
    await rig.client.get(url)
    assert len(await rig.logged_ranges()) == 3


async def test_a_response_is_logged_in_advance_except_for_its_last_byte(rig):
    url, content = await rig.publish(3 * MIB)
    rig.may_finish.clear()
    async with rig.client.stream("GET", url) as response:
        pieces = response.aiter_bytes(MIB)
        await anext(pieces)
        assert MIB <= (await rig.logged_ranges())[-1][2] < len(content)
        rig.may_finish.set()
        assert len([piece async for piece in pieces]) == 2
    _, starts, ends = zip(*await rig.logged_ranges(), strict=True)
    assert (*starts, len(content)) == (0, *ends)


async def test_a_relayed_download_is_logged_only_by_the_portal(pair):
    own, remote = pair
    url, content = await own.publish(1000)
    assert (await own.client.get(url, headers={"Range": "bytes=10-"})).content == content[10:]
    assert (own.fetches, await own.logged_ranges(), await remote.logged_ranges()) == ([], [("far", 10, 1000)], [])


async def test_the_portal_finishes_a_response_that_its_node_breaks_off(pair):
    own, remote = pair
    url, content = await own.publish(3 * MIB)
    remote.blobs = {key: blob[: 2 * MIB] for key, blob in own.blobs.items()}
    assert (await own.client.get(url)).content == content
    assert remote.fetches[0] == own.fetches[0] == 0
    assert sum(end - start for _, start, end in await own.logged_ranges()) == len(content)


async def test_the_portal_redirects_to_a_node_with_a_host_name(pair):
    own, remote = pair
    own.runtime.get(LoadBalancer).set_nodes([ActiveNode(name="far", url=remote.url, address=remote.url, transfers=0)])
    url, content = await own.publish(1000)
    response = await own.client.get(url, follow_redirects=True)
    assert (response.content, response.history[0].headers["cache-control"]) == (content, "no-store")
    assert (await own.logged_ranges(), await remote.logged_ranges()) == ([], [("far", 0, 1000)])


async def test_a_grant_opens_one_hidden_file_until_it_expires(start_node):
    remote = await start_node(remote=REMOTE)
    (url, content), (other, _) = await remote.publish(10, public=False), await remote.publish(10, public=False)
    file, grants = next(iter(remote.mods.values())).files[0], remote.runtime.get(GrantSigner)
    good, expired = grants.sign(file.id), grants.sign(file.id, lifetime=-1)
    assert (await remote.client.get(url, params={"grant": good})).content == content
    for address, grant in ((other, good), (url, expired), (url, f"9{good}"), (url, "é"), (url, "")):
        response = await remote.client.get(address, params={"grant": grant}, headers={"Authorization": "Bearer x"})
        assert response.status_code == 404
    assert await remote.logged_ranges() == []


@pytest.mark.parametrize(("remote", "status"), [(REMOTE, 503), (None, 200)], ids=["remote", "own"])
async def test_after_an_hour_without_a_sync_and_a_restart_only_the_portals_node_serves(start_node, remote, status):
    before = await start_node(remote=remote)
    url, content = await before.publish(10)
    assert (await before.client.get(url)).content == content
    os.utime(before.runtime.directory / "caught-up", (time.time() - 3600,) * 2)
    after = await start_node(remote=remote)
    assert [(await after.client.get(path)).status_code for path in (url, "/readyz")] == [status, status]
    await catch_up(after.runtime)
    assert (await after.client.get(url)).content == content


@pytest.mark.parametrize(("limits", "status"), [(True, 429), (False, 200)], ids=["on", "off"])
async def test_a_clients_connections_are_limited(start_node, limits, status):
    rig = await start_node(download_connections=1, rate_limits=limits)
    (large, _), (small, _) = await rig.publish(3 * MIB), await rig.publish(10)
    await rig.client.get(small)
    rig.may_finish.clear()
    async with rig.client.stream("GET", large) as held:
        second = await rig.client.get(small)
        assert (second.status_code, "retry-after" in second.headers) == (status, limits)
        assert (await rig.client.get(small, headers={"X-Forwarded-For": "192.0.2.1"})).status_code == 200
        rig.may_finish.set()
        await held.aread()
    assert (await rig.client.get(small)).status_code == 200


async def test_short_ranges_of_a_large_file_come_no_faster_than_the_rate(start_node):
    rig = await start_node(download_rate="1MiB", download_rate_above="1MiB")
    url, content = await rig.publish(2 * MIB)
    started = time.monotonic()
    for _ in range(4):
        assert (await rig.client.get(url, headers={"Range": "bytes=0-131071"})).content == content[:131072]
    assert time.monotonic() - started > 0.45


def test_a_busy_node_gets_a_smaller_share_of_the_nginx_routes():
    balancer = LoadBalancer()
    balancer.set_nodes([ActiveNode(name=f"n{n}", url=None, address="http://127.0.0.1", transfers=n) for n in (0, 16)])
    shares = Counter({entry.split(",")[1]: entry.index("=") for entry in balancer.build_nginx_routes().split()})
    assert shares == {"n0": 12, "n16": 4}


def test_download_tools_and_browsers_are_not_taken_for_crawlers():
    players = ["", "curl/8.5.0", "Wget/1.21", "python-httpx/0.28", "aria2/1.37.0", "RobotArenaLauncher/2.0"]
    players += ["Mozilla/5.0 (Linux; Android 10; CUBOT X30) Chrome/120", "Launcher/1 (+https://example.org)"]
    crawlers = ["Mozilla/5.0 (compatible; Googlebot/2.1)", "bingbot/2.0", "Bytespider", "facebookexternalhit/1.1"]
    assert [agent for agent in players + crawlers if is_crawler(agent)] == crawlers


def test_one_ipv6_network_is_one_client():
    assert hash_client(b"k", "2001:db8::1") == hash_client(b"k", "2001:db8::2") != hash_client(b"k", "2001:db8:1::1")
    assert hash_client(b"k", "::ffff:192.0.2.1") == hash_client(b"k", "192.0.2.1") != hash_client(b"other", "192.0.2.1")
