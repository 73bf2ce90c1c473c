"""Containers and paid files on a node by itself. A small server stands in for mods, accounts and the store."""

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
from modyard_contracts.accounts import WHO_HOLDS
from modyard_contracts.elements import Element, bundle_url
from modyard_contracts.mods import BLOB_PATH, MOD_SNAPSHOT, FilesPurged, FileState, ModState, ModUpdated
from modyard_contracts.nodes import PopularFile, Sender
from modyard_contracts.store import BOUGHT
from modyard_downloads.node.cache.warmer import CacheWarmer
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.jobs import ship_transfers
from modyard_downloads.service import build_remote_node_service, node
from tests.harness.in_process import deliver, opened_service

BUYER = {"Authorization": "Bearer buyer"}


class Surroundings:
    def __init__(self, stack, directory):
        self.stack, self.directory = stack, directory
        self.blobs, self.runtimes = {}, []
        self.store_is_up = True

    async def answer(self, request):
        if request.path == MOD_SNAPSHOT.path:
            return web.json_response({"items": [], "more": False, "taken_at": now().isoformat()})
        if request.path == WHO_HOLDS.path:
            return web.json_response({"identity": {"id": uuid4().hex, "username": "b", "role": "member", "scopes": []}})
        if request.path == BOUGHT.path:
            return web.json_response(await request.json(), status=200 if self.store_is_up else 503)
        return web.Response(body=self.blobs[request.path.removeprefix(BLOB_PATH)])

    async def start(self, service=node, **settings):
        enter, others = self.stack.enter_async_context, web.Application()
        others.router.add_route("*", "/{path:.*}", self.answer)
        peers = dict.fromkeys(("mods", "accounts", "store"), f"http://127.0.0.1:{(await enter(Server(others))).port}")
        data = self.directory / str(len(self.runtimes))
        runtime = await enter(opened_service(service, data, peers=peers, secret="s" * 32, **settings))
        self.runtimes.append(runtime)
        listener = self.stack.enter_context(listen("127.0.0.1", 0))
        await enter(run_server(create_app(runtime), listener, runtime.settings))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        return await enter(httpx.AsyncClient(base_url=url, trust_env=False, timeout=20, verify=False))

    async def publish(self, slug, size=5000, version="1", price=0):
        content = self.blobs[slug] = random.Random(slug).randbytes(size)
        facts = {"size": size, "sha256": hashlib.sha256(content).hexdigest(), "blob": slug, "replaceable": False}
        file = FileState(id=uuid4(), name="a", version=version, release_id=uuid4(), price=price, **facts)
        fields = {"files": (), "paid" if price else "files": [file], "images": (), "background": None}
        fields |= {"title": slug, "element_id": f"mod.{slug}", "public": True, "archived": False}
        mod = ModState(id=uuid4(), slug=slug, revision=1, owner_id=uuid4(), **fields)
        for runtime in self.runtimes:
            await deliver(runtime, ModUpdated(mod=mod))
        return mod

    def containers(self):
        return list((self.directory / "0" / "node" / "bundles").glob("*"))

    async def recorded(self, runtime):
        """The stretches that were sent of each file, by its size."""
        await ship_transfers(runtime)
        async with runtime.db.connect() as connection:
            batches = [json.loads(body)["data"] for body in await connection.scalars(select(OUTBOX.c.body))]
        stretches = {}
        for file in (file for batch in batches for file in batch["files"]):
            stretches.setdefault(file["size"], []).extend((start, end) for _, start, end, _ in file["transfers"])
        return stretches


@pytest.fixture
async def around(tmp_path):
    async with AsyncExitStack() as stack:
        yield Surroundings(stack, tmp_path)


@pytest.mark.parametrize("zip64", [False, True])
async def test_a_container_holds_each_file_once_and_is_the_same_on_any_node_in_any_order(around, zip64, monkeypatch):
    if zip64:
        monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1000)
    one, other = await around.start(), await around.start()
    await around.publish("a")
    await around.publish("b", version=">../2,%")
    wanted = ["mod.a@1", str(Element("b", ">../2,%")), "a"]
    asked = (one.post("/api/v1/bundles", json={"elements": wanted}, follow_redirects=True) for _ in range(6))
    answers = [*await asyncio.gather(*asked), await other.get(bundle_url(["b", "a"]))]
    assert len({(got.status_code, got.headers["ETag"], got.content) for got in answers}) == 1
    assert len(around.containers()) == 1
    assert (b"PK\x06\x06" in answers[0].content[-200:]) == zip64
    with zipfile.ZipFile(io.BytesIO(answers[0].content)) as container:
        assert container.namelist() == ["manifest.json", "mod.a@1/a.zip", "mod.b@%3E..%2F2%2C%25/a.zip"]
        for file, slug in zip(json.loads(container.read("manifest.json"))["files"], "ab", strict=True):
            assert container.read(file["path"]) == around.blobs[slug]
            assert file["sha256"] == hashlib.sha256(around.blobs[slug]).hexdigest()


async def test_a_resumed_container_is_recorded_as_the_parts_of_its_files(around):
    client, address = await around.start(), bundle_url(["a", "b"])
    await around.publish("a", 5000)
    await around.publish("b", 6000)
    head = await client.head(address)
    etag = head.headers["ETag"]
    assert (await client.get(address, headers={"If-None-Match": etag})).status_code == 304
    assert (await client.get(address, headers={"Range": "bytes=-50"})).status_code == 206
    assert await around.recorded(around.runtimes[0]) == {}
    parts = [await client.get(address, headers={"Range": f"bytes={r}", "If-Range": etag}) for r in ("0-7999", "8000-")]
    whole = b"".join(part.content for part in parts)
    assert len(whole) == int(head.headers["Content-Length"])
    cut = 8000 - whole.index(around.blobs["b"])
    assert await around.recorded(around.runtimes[0]) == {5000: [(0, 5000)], 6000: [(0, cut), (cut, 6000)]}


async def test_a_withdrawn_file_ends_its_containers_and_a_purge_deletes_them(around):
    client, address = await around.start(), bundle_url(["a", "b"])
    mod = await around.publish("a")
    await around.publish("b")
    etag = (await client.get(address)).headers["ETag"]
    await deliver(around.runtimes[0], ModUpdated(mod=mod.model_copy(update={"public": False, "revision": 2})))
    hidden = await client.get(address, headers={"If-None-Match": etag})
    unknown = await client.get(bundle_url(["b", "z", "y"]))
    assert (hidden.status_code, hidden.json()["code"]) == (404, "E_UNKNOWN_ELEMENT")
    assert hidden.text.replace(": a.", ": z.") == unknown.text
    assert around.containers()
    await deliver(around.runtimes[0], FilesPurged(mod_id=mod.id, files={mod.files[0].id: mod.files[0].sha256}))
    assert not around.containers()


async def test_the_cache_and_each_request_keep_to_their_limits(around):
    client = await around.start(bundle_size=12_000, bundle_cache_size=25_000)
    for slug in "abcd":
        await around.publish(slug)
    await around.publish("large", 13_000)
    for pair in ("ab", "ac", "ad", "ab"):
        assert (await client.get(bundle_url(list(pair)))).status_code == 200
    assert len(around.containers()) == 2
    assert (await client.get(bundle_url(list("abc")))).json()["code"] == "bundle_too_large"
    assert (await client.get(bundle_url(["large"]))).headers["Location"] == "/mod-resource/large/a.zip?version=1"
    for elements in ([], ["a"] * 201, [""], ["a\0"], ["a" * 1001]):
        assert (await client.post("/api/v1/bundles", json={"elements": elements})).status_code == 422


async def test_a_container_takes_one_of_its_clients_connections(around):
    client = await around.start(download_connections=1, download_rate="16KiB", download_rate_above=0)
    await around.publish("a", 100_000)
    await around.publish("b")
    async with client.stream("GET", bundle_url(["a", "b"])):
        assert (await client.get("/mod-resource/b/a.zip")).status_code == 429
        assert (await client.get(bundle_url(["a", "b"]))).status_code == 429


async def test_a_file_that_arrives_damaged_makes_no_container(around):
    client = await around.start()
    await around.publish("a")
    await around.publish("b")
    around.blobs["b"] = bytes(5000)
    assert (await client.get(bundle_url(["a", "b"]))).status_code == 503
    assert not around.containers()


async def test_without_the_store_nothing_paid_is_sent_and_nginx_is_never_permitted(around):
    client = await around.start()
    await around.publish("free")
    await around.publish("paid", price=3)
    addresses = "/mod-resource/paid/a.zip", bundle_url(["free", "paid"]), "/mod-resource/free/a.zip"
    assert [(await client.get(address, headers=BUYER)).status_code for address in addresses] == [200, 200, 200]
    asking = ({"X-Target": address, "X-Method": "GET", **BUYER} for address in addresses[::2])
    assert ["X-Blob" in (await client.get("/internal/permit", headers=h)).headers for h in asking] == [False, True]
    around.store_is_up = False
    assert [(await client.get(address, headers=BUYER)).status_code for address in addresses] == [503, 503, 200]


async def test_an_added_node_sends_and_counts_a_paid_file_by_grant_alone(around):
    portal = await around.start()
    added = await around.start(build_remote_node_service(RemoteNode("near", None, "http://127.0.0.1", 0, None)))
    (own, near), url = around.runtimes, str(added.base_url)
    mod = await around.publish("paid", price=3)
    await around.publish("other", price=3)
    near.get(CacheWarmer).set_popular_files([PopularFile(mod_id=mod.id, file_id=mod.paid[0].id)])
    await near.get(CacheWarmer).warm()
    assert not list(near.settings.cache_directory.iterdir())
    own.get(LoadBalancer).set_nodes([Sender(name="near", url=url, address=url, transfers=0)])
    granted = (await portal.get("/mod-resource/paid/a.zip", headers=BUYER)).headers["Location"]
    assert (await added.get(granted)).content == around.blobs["paid"]
    assert await around.recorded(near) == {5000: [(0, 5000)]}
    for address in ("/mod-resource/paid/a.zip", granted.replace("/paid/", "/other/"), bundle_url(["paid", "other"])):
        assert (await added.get(address, headers=BUYER)).status_code == 404
    await deliver(near, ModUpdated(mod=mod.model_copy(update={"public": False, "revision": 2})))
    assert (await added.get(granted)).status_code == 404
