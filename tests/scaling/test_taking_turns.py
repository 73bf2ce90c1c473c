"""Calls among replicas, and what replicas may not do at once."""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack
from dataclasses import replace

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from modyard_chassis.peers import Peers
from modyard_chassis.problems import Unavailable
from modyard_chassis.service import Job
from modyard_cli.stack.ports import LOOPBACK, free_port
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.service import counter, node
from tests.harness.in_process import opened_service


async def test_calls_are_spread_pass_over_the_dead_and_are_never_made_twice():
    heard = []

    async def answer(request):
        heard.append(request.url.port)
        if request.path == "/crash":
            request.transport.abort()
        return web.Response()

    async with RawTestServer(answer, host=LOOPBACK) as one, RawTestServer(answer, host=LOOPBACK) as other:
        addresses = [f"http://{LOOPBACK}:{port}" for port in (free_port(), one.port, other.port)]
        peers = Peers({"mods": addresses, "votes": addresses[:1]}, "secret")
        async with AsyncExitStack() as stack:
            stack.push_async_callback(peers.close)
            assert {(await peers.request("mods", "POST", "/")).status for _ in range(9)} == {200}
            assert (len(heard), Counter(heard).keys()) == (9, {one.port, other.port})
            for method in ("POST", "PUT", "PATCH", "DELETE"):
                await asyncio.gather(*(peers.request("mods", "GET", "/") for _ in range(3)))  # leaves connections open
                heard.clear()
                with pytest.raises(Unavailable):
                    await peers.request("mods", method, "/crash")
                assert len(heard) == 1
            with pytest.raises(Unavailable):
                await peers.request("votes", "GET", "/")


async def test_nodes_on_one_folder_have_their_own_names_and_leave_each_others_work_alone(tmp_path):
    async with opened_service(node, tmp_path) as first:
        unfinished = tmp_path / "node/cache/.1-arriving.part", tmp_path / "node/bundles/built"
        for path in unfinished:
            path.parent.mkdir(exist_ok=True)
            path.touch()
        async with opened_service(node, tmp_path) as second:
            names = [runtime.get(NodeIdentity).name for runtime in (first, second)]
            assert (len(set(names)), [path.exists() for path in unfinished]) == (2, [True, True])
            async with first.db.try_lock("relay") as ours, second.db.try_lock("relay") as theirs:
                assert (ours, theirs) == (True, False)
            async with second.db.try_lock("relay") as theirs:
                assert theirs
    async with opened_service(node, tmp_path) as again:
        assert (again.get(NodeIdentity).name, [path.exists() for path in unfinished]) == (names[0], [False, False])


async def test_more_jobs_than_connections_all_run_on_both_replicas_but_never_at_once(postgres, tmp_path):
    running, overlaps, done, all_done = set(), [], set(), asyncio.Event()

    def job(name):
        async def run(runtime):
            overlaps.extend(running & {name})
            running.add(name)
            async with runtime.db.write():
                await asyncio.sleep(0.05)
            running.discard(name)
            done.add((name, runtime))
            if len(done) == 12:
                all_done.set()

        run.__name__ = name
        return Job(run, every=3600)

    busy, url = replace(counter, consumers=(), jobs=[job(name) for name in "abcdef"]), postgres.fresh_url()
    async with AsyncExitStack() as stack:
        opening = (opened_service(busy, tmp_path / name, url, database_connections=4) for name in "12")
        for runtime in [await stack.enter_async_context(one) for one in opening]:
            await stack.enter_async_context(runtime.running())
        async with asyncio.timeout(60):
            await all_done.wait()
    assert overlaps == []
