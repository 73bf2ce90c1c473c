"""Tests the analytics stream on RabbitMQ and on the embedded bus, as consumers and operators use it."""

import asyncio
import json
import sqlite3
import subprocess
import sys
from contextlib import aclosing, closing, contextmanager
from datetime import timedelta
from pathlib import Path
from uuid import uuid4

import pytest

from modyard_chassis.bus import local_stream
from modyard_chassis.database.columns import now
from modyard_chassis.settings.base import Settings, load
from modyard_cli.connections import open_bus
from modyard_contracts.downloads import FileDownloaded
from modyard_contracts.votes import VoteCast, VoteTotalsChanged
from tests.harness import eventually
from tests.harness.in_process import message_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "download_feed.py"


@pytest.fixture(params=["local", "rabbitmq"])
def settings(request, tmp_path):
    url = request.getfixturevalue("rabbitmq").fresh_url() if request.param == "rabbitmq" else None
    return load(Settings, data=tmp_path, broker_url=url)


def downloads(count=1):
    fields = {"version": "1.0", "size": 9, "client": "c", "unique": True, "node": "n", "at": now()}
    return message_of([FileDownloaded(mod_id=uuid4(), file_id=uuid4(), **fields)] * count)


def vote():
    return message_of(VoteCast(mod_id=uuid4(), user_id=uuid4(), revision=1, value="up"))


async def read(bus, start="first"):
    return [(entry.offset, entry.message) async for entry in bus.read(start, follow=False)]


async def test_readers_replay_from_the_start_an_offset_or_a_time_after_the_retention_settings_changed(settings):
    sent = [downloads(3), vote(), downloads()]
    async with open_bus(settings) as bus:
        await bus.publish([sent[0], message_of(VoteTotalsChanged(mod_id=uuid4(), revision=1, up=1, down=0))])
        await bus.publish([sent[1]])
    await asyncio.sleep(1.1)  # AMQP timestamps have whole seconds only.
    between = now()
    async with open_bus(settings.model_copy(update={"stream_days": 2, "stream_size": 1 << 20})) as bus:
        await bus.publish([sent[2]])
        found = await asyncio.gather(*(read(bus, start) for start in ("first", 0, 1, between, "next", 10**12)))
        everything = list(enumerate(sent))
        assert found == [everything, everything, everything[1:], everything[2:], [], []]

        async with aclosing(bus.read(2, follow=True)) as following, asyncio.timeout(20):
            assert (await anext(following)).offset == 2
            await bus.publish([late := vote()])
            assert (await anext(following)).message == late


async def test_the_oldest_events_are_dropped_when_the_stream_is_full(settings):
    batches = [downloads(300) for _ in range(30)]
    async with open_bus(settings.model_copy(update={"stream_size": 1 << 20})) as bus:
        for batch in batches:
            await bus.publish([batch])
        kept = [message for _, message in await read(bus)]
    assert kept == batches[-len(kept) :]
    assert 0.7 < len(kept) * len(batch.body) / (1 << 20) < 1.5


async def test_the_journal_drops_what_is_too_old_and_never_reuses_an_offset(tmp_path, monkeypatch):
    async with open_bus(load(Settings, data=tmp_path, stream_days=3)) as bus:
        for days, kept in ((0, [0]), (2, [0, 1]), (4, [1, 2]), (40, [3])):
            monkeypatch.setattr(local_stream, "now", lambda days=days: now() + timedelta(days))
            await bus.publish([vote()])
            assert [offset for offset, _ in await read(bus)] == kept


async def test_the_example_takes_each_download_once_and_resumes_as_a_user_who_can_only_read(rabbitmq, tmp_path):
    url, file = rabbitmq.fresh_url(), tmp_path / "feed.sqlite3"
    address, name = url.partition("@")[2], f"analyst{uuid4().hex}"
    rabbitmq.control("add_user", name, name)
    rabbitmq.control("set_permissions", "-p", address.partition("/")[2], name, "^$", "^$", r"^modyard\.analytics$")

    @contextmanager
    def example():
        with subprocess.Popen([sys.executable, EXAMPLE, f"amqp://{name}:{name}@{address}", file]) as process:
            try:
                yield
            finally:
                process.kill()

    def query(statement):
        with closing(sqlite3.connect(file)) as db, db:
            assert db.execute("SELECT 1 FROM sqlite_master WHERE name = 'place'").fetchall()
            return db.execute(statement).fetchall()

    async with open_bus(load(Settings, data=tmp_path, broker_url=url)) as bus:
        await bus.publish([twice := downloads(3), vote(), twice])
        with example():
            eventually(lambda: query("SELECT next_offset FROM place") == [(3,)])
        assert query("SELECT count(*) FROM downloads") == [(3,)]
        query("DELETE FROM downloads")
        await bus.publish([downloads(2)])
        with example():
            eventually(lambda: query("SELECT next_offset FROM place") == [(4,)])
        assert query("SELECT count(*) FROM downloads") == [(2,)]


def test_tail_prints_a_real_download_with_its_offset(portal):
    began = now() - timedelta(seconds=1)
    mod = portal.member().publish_mod(version="1.10")
    eventually(lambda: portal.anonymous().get(mod["files"][0]["url"], follow_redirects=True).is_success)
    eventually(lambda: portal.member().put(f"/api/v1/mods/{mod['id']}/vote", json={"value": "up"}).is_success)
    eventually(lambda: portal.anonymous().mod(mod)["downloads"])

    def printed():
        options = ("--from", began.isoformat(), "--type", "file-downloaded", "--no-follow", "--data", portal.data)
        events = map(json.loads, portal.command("events", "tail", *options).stdout.splitlines())
        return [event for event in events if event["data"]["mod_id"] == mod["id"]]

    (event,) = eventually(printed)
    assert (event["type"], event["data"]["version"]) == (FileDownloaded.type, "1.10")
    assert event["offset"] >= 0


@pytest.mark.parametrize(("option", "advice"), [("--from", "an offset"), ("--type", FileDownloaded.type)])
def test_tail_explains_an_invalid_option(embedded, option, advice):
    result = embedded.command("events", "tail", option, "yesterday", "--data", embedded.data, check=False)
    assert result.returncode == 1
    assert advice in result.stderr
