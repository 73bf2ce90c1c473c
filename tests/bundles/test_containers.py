"""Tests containers and paid files on nodes in this process. One small server fakes mods, accounts and the store."""

import asyncio
import hashlib
import io
import json
import random
import zipfile
from contextlib import AsyncExitStack
from uuid import uuid4

import httpx
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server
from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.web.app import create_app
from modyard_chassis.web.server import listen, run_server
from modyard_contracts.accounts import GET_IDENTITY
from modyard_contracts.elements import Element, bundle_url
from modyard_contracts.mods import BLOB_PATH, MOD_SNAPSHOT, FilesPurged, FileState, ModState, ModUpdated
from modyard_contracts.nodes import ActiveNode, PopularFile
from modyard_contracts.store import GET_PURCHASES
from modyard_downloads.node.cache.warmer import CacheWarmer
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.jobs import ship_transfers
from modyard_downloads.service import build_remote_node_service, node
from tests.harness.in_process import deliver, opened_service

BUYER = {"Authorization": "Bearer buyer"}


class BundleRig:
    """The nodes under test, and the fake services behind them."""

    def __init__(self, stack, directory):
        self.stack, self.directory = stack, directory
        self.blobs, self.runtimes = {}, []
        self.store_is_up = True

    async def respond(self, request):
        if request.path == MOD_SNAPSHOT.path:
            return web.json_response({"items": [], "more": False, "taken_at": now().isoformat()})
        if request.path == GET_IDENTITY.path:
            return web.json_response({"identity": {"id": uuid4().hex, "username": "b", "role": "member", "scopes": []}})
        if request.path == GET_PURCHASES.path:
            return web.json_response(await request.json(), status=200 if self.store_is_up else 503)
        return web.Response(body=self.blobs[request.path.removeprefix(BLOB_PATH)])

    async def start_node(self, service=node, **settings):
        enter, fakes = self.stack.enter_async_context, web.Application()
        fakes.router.add_route("*", "/{path:.*}", self.respond)
        peers = dict.fromkeys(("mods", "accounts", "store"), f"http://127.0.0.1:{(await enter(Server(fakes))).port}")
        data = self.directory / str(len(self.runtimes))
        runtime = await enter(opened_service(service, data, peers=peers, secret="s" * 32, **settings))
        self.runtimes.append(runtime)
        listener = self.stack.enter_context(listen("127.0.0.1", 0))
        await enter(run_server(create_app(runtime), listener, runtime.settings))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        return await enter(httpx.AsyncClient(base_url=url, trust_env=False, timeout=20, verify=False))

    async def publish(self, slug, size=5000, version="1", price=0):
        content = self.blobs[slug] = random.Random(slug).randbytes(size)
        properties = {"size": size, "sha256": hashlib.sha256(content).hexdigest(), "blob": slug, "replaceable": False}
        file = FileState(id=uuid4(), name="a", version=version, release_id=uuid4(), price=price, **properties)
        fields = {"files": (), "paid" if price else "files": [file], "images": (), "background": None}
        fields |= {"title": slug, "element_id": f"mod.{slug}", "public": True, "archived": False}
        mod = ModState(id=uuid4(), slug=slug, revision=1, owner_id=uuid4(), **fields)
        for runtime in self.runtimes:
            await deliver(runtime, ModUpdated(mod=mod))
        return mod

    def containers(self):
        return list((self.directory / "0" / "node" / "bundles").glob("*"))

    async def logged_ranges(self, runtime):
        """Return the ranges that were sent of each file, keyed by the file's size."""
        await ship_transfers(runtime)
        async with runtime.db.connect() as connection:
            batches = [json.loads(body)["data"] for body in await connection.scalars(select(OUTBOX.c.body))]
        ranges = {}
        for file in (file for batch in batches for file in batch["files"]):
            ranges.setdefault(file["size"], []).extend((start, end) for _, start, end, _ in file["transfers"])
        return ranges


@pytest.fixture
async def rig(tmp_path):
    async with AsyncExitStack() as stack:
        yield BundleRig(stack, tmp_path)


@pytest.mark.parametrize("zip64", [False, True])
async def test_a_container_holds_each_file_once_and_is_the_same_on_any_node_in_any_order(rig, zip64, monkeypatch):
    if zip64:
        monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1000)
    one, other = await rig.start_node(), await rig.start_node()
    await rig.publish("a")
    await rig.publish("b", version=">../2,%")
    elements = ["mod.a@1", str(Element("b", ">../2,%")), "a"]
    requests = (one.post("/api/v1/bundles", json={"elements": elements}, follow_redirects=True) for _ in range(6))
    responses = [*await asyncio.gather(*requests), await other.get(bundle_url(["b", "a"]))]
    assert len({(response.status_code, response.headers["ETag"], response.content) for response in responses}) == 1
    assert len(rig.containers()) == 1
    assert (b"PK\x06\x06" in responses[0].content[-200:]) == zip64
    with zipfile.ZipFile(io.BytesIO(responses[0].content)) as container:
        assert container.namelist() == ["manifest.json", "mod.a@1/a.zip", "mod.b@%3E..%2F2%2C%25/a.zip"]
        for file, slug in zip(json.loads(container.read("manifest.json"))["files"], "ab", strict=True):
            assert container.read(file["path"]) == rig.blobs[slug]
            assert file["sha256"] == hashlib.sha256(rig.blobs[slug]).hexdigest()


async def test_a_resumed_container_is_logged_as_ranges_of_its_files(rig):
    client, address = await rig.start_node(), bundle_url(["a", "b"])
    await rig.publish("a", 5000)
    await rig.publish("b", 6000)
    head = await client.head(address)
    etag = head.headers["ETag"]
    assert (await client.get(address, headers={"If-None-Match": etag})).status_code == 304
    assert (await client.get(address, headers={"Range": "bytes=-50"})).status_code == 206
    assert await rig.logged_ranges(rig.runtimes[0]) == {}
    parts = [await client.get(address, headers={"Range": f"bytes={r}", "If-Range": etag}) for r in ("0-7999", "8000-")]
    whole = b"".join(part.content for part in parts)
    assert len(whole) == int(head.headers["Content-Length"])
    cut = 8000 - whole.index(rig.blobs["b"])
    assert await rig.logged_ranges(rig.runtimes[0]) == {5000: [(0, 5000)], 6000: [(0, cut), (cut, 6000)]}


async def test_a_withdrawal_hides_a_files_containers_and_a_purge_deletes_them(rig):
    client, address = await rig.start_node(), bundle_url(["a", "b"])
    mod = await rig.publish("a")
    await rig.publish("b")
    etag = (await client.get(address)).headers["ETag"]
    await deliver(rig.runtimes[0], ModUpdated(mod=mod.model_copy(update={"public": False, "revision": 2})))
    hidden = await client.get(address, headers={"If-None-Match": etag})
    unknown = await client.get(bundle_url(["b", "z", "y"]))
    assert (hidden.status_code, hidden.json()["code"]) == (404, "E_UNKNOWN_ELEMENT")
    assert hidden.text.replace(": a.", ": z.") == unknown.text
    assert rig.containers()
    await deliver(rig.runtimes[0], FilesPurged(mod_id=mod.id, files={mod.files[0].id: mod.files[0].sha256}))
    assert not rig.containers()


async def test_the_cache_and_each_request_keep_to_their_limits(rig):
    client = await rig.start_node(bundle_size=12_000, bundle_cache_size=25_000)
    for slug in "abcd":
        await rig.publish(slug)
    await rig.publish("large", 13_000)
    for pair in ("ab", "ac", "ad", "ab"):
        assert (await client.get(bundle_url(list(pair)))).status_code == 200
    assert len(rig.containers()) == 2
    assert (await client.get(bundle_url(list("abc")))).json()["code"] == "bundle_too_large"
    assert (await client.get(bundle_url(["large"]))).headers["Location"] == "/mod-resource/large/a.zip?version=1"
    for elements in ([], ["a"] * 201, [""], ["a\0"], ["a" * 1001]):
        assert (await client.post("/api/v1/bundles", json={"elements": elements})).status_code == 422


async def test_a_container_takes_one_of_its_clients_connections(rig):
    client = await rig.start_node(download_connections=1, download_rate="16KiB", download_rate_above=0)
    await rig.publish("a", 100_000)
    await rig.publish("b")
    async with client.stream("GET", bundle_url(["a", "b"])):
        assert (await client.get("/mod-resource/b/a.zip")).status_code == 429
        assert (await client.get(bundle_url(["a", "b"]))).status_code == 429


async def test_a_file_that_arrives_damaged_makes_no_container(rig):
    client = await rig.start_node()
    await rig.publish("a")
    await rig.publish("b")
    rig.blobs["b"] = bytes(5000)
    assert (await client.get(bundle_url(["a", "b"]))).status_code == 503
    assert not rig.containers()


async def test_nothing_paid_is_sent_by_nginx_or_while_the_store_is_down(rig):
    client = await rig.start_node()
    await rig.publish("free")
    await rig.publish("paid", price=3)
    addresses = "/mod-resource/paid/a.zip", bundle_url(["free", "paid"]), "/mod-resource/free/a.zip"
    assert [(await client.get(address, headers=BUYER)).status_code for address in addresses] == [200, 200, 200]
    requests = ({"X-Target": address, "X-Method": "GET", **BUYER} for address in addresses[::2])
    assert ["X-Blob" in (await client.get("/internal/permit", headers=h)).headers for h in requests] == [False, True]
    rig.store_is_up = False
    assert [(await client.get(address, headers=BUYER)).status_code for address in addresses] == [503, 503, 200]


async def test_a_remote_node_sends_and_counts_a_paid_file_only_with_a_grant(rig):
    portal = await rig.start_node()
    remote_client = await rig.start_node(
        build_remote_node_service(RemoteNode("near", None, "http://127.0.0.1", 0, None))
    )
    (own, remote), url = rig.runtimes, str(remote_client.base_url)
    mod = await rig.publish("paid", price=3)
    await rig.publish("other", price=3)
    remote.get(CacheWarmer).set_popular_files([PopularFile(mod_id=mod.id, file_id=mod.paid[0].id)])
    await remote.get(CacheWarmer).warm()
    assert not list(remote.settings.cache_directory.iterdir())
    own.get(LoadBalancer).set_nodes([ActiveNode(name="near", url=url, address=url, transfers=0)])
    granted = (await portal.get("/mod-resource/paid/a.zip", headers=BUYER)).headers["Location"]
    assert (await remote_client.get(granted)).content == rig.blobs["paid"]
    assert await rig.logged_ranges(remote) == {5000: [(0, 5000)]}
    for address in ("/mod-resource/paid/a.zip", granted.replace("/paid/", "/other/"), bundle_url(["paid", "other"])):
        assert (await remote_client.get(address, headers=BUYER)).status_code == 404
    await deliver(remote, ModUpdated(mod=mod.model_copy(update={"public": False, "revision": 2})))
    assert (await remote_client.get(granted)).status_code == 404
