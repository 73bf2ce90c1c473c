"""A full disk is treated as an outage: nothing is rejected for good or dead-lettered. `/dev/full` simulates it."""

import os
import resource
import time
from pathlib import Path

import httpx
import pytest
from fastapi import APIRouter
from sqlalchemy import insert, text

from modyard_chassis.blobs.directory import DirectoryBlobStore
from modyard_chassis.bus.inbox import Inbox
from modyard_chassis.bus.tables import SCHEMA, deliveries
from modyard_chassis.problems import DiskFull
from modyard_chassis.service import Service
from modyard_chassis.web.app import create_app
from modyard_chassis.web.dependencies import RuntimeDep
from modyard_contracts.votes import VoteTotalsChanged
from modyard_downloads.node.access_log.spool import Spool, TransferRecord
from modyard_media.worker_pool import RecoderPool
from modyard_uploads.inspection.child_process import run_in_child
from tests.harness import make_image, make_zip
from tests.harness.in_process import message_of, opened_service

FULL = Path("/dev/full")


async def test_a_request_gets_507_whether_a_file_or_the_database_has_no_space(tmp_path):
    router = APIRouter()

    @router.post("/file")
    async def write_file():
        FULL.write_bytes(b"x")

    @router.post("/row")
    async def write_row(runtime: RuntimeDep):
        async with runtime.db.write() as transaction:
            await transaction.execute(text("PRAGMA max_page_count = 1"))
            await transaction.execute(insert(deliveries).values(queue="", type="", content_type="", body="x" * 99_999))

    async with opened_service(Service("votes", schema=SCHEMA, routers=[router]), tmp_path) as runtime:
        transport = httpx.ASGITransport(create_app(runtime))
        async with httpx.AsyncClient(transport=transport, base_url="http://votes") as http:
            answers = [await http.post(path) for path in ("/file", "/row")]
    assert [(each.status_code, each.json()["code"]) for each in answers] == [(507, "disk_full")] * 2


async def test_a_handler_waits_for_space_and_uses_up_no_attempt(tmp_path):
    targets = [FULL, FULL, tmp_path / "written"]

    async def handle(_):
        targets.pop(0).write_bytes(b"x")

    inbox = Inbox("mods", "mods", {VoteTotalsChanged: handle}, concurrency=1, retry_delays=())
    assert await inbox.receive(message_of(VoteTotalsChanged(mod_id="0" * 32, revision=1, up=1, down=0))) is None
    assert (tmp_path / "written").exists()


async def test_a_valid_zip_or_image_is_not_rejected_when_its_check_runs_out_of_space(tmp_path):
    (tmp_path / "mod.zip").write_bytes(make_zip())
    (tmp_path / "shot.png").write_bytes(make_image())
    (full := tmp_path / "full").symlink_to(FULL)
    options = {"extension": "zip", "profile": None, "output": str(full), "max_entries": 9, "max_unpacked": 1 << 20}
    with pytest.raises(DiskFull):
        await run_in_child("inspect", tmp_path / "mod.zip", options, seconds=60)
    recoders = RecoderPool(1, seconds=60, queue=1)
    try:
        with pytest.raises(DiskFull):
            await recoders.run("recode", source=tmp_path / "shot.png", target=full, max_pixels=1 << 20)
    finally:
        await recoders.stop_idle()


@pytest.mark.parametrize("space", [0, 20, -1], ids=["none", "half a line", "all but the line's end"])
def test_downloads_recorded_on_a_full_disk_are_each_written_once_when_there_is_space(tmp_path, monkeypatch, space):
    monkeypatch.setattr(time, "time", lambda: 1000)
    spool = Spool(tmp_path)
    records = [TransferRecord(at=n, label="-", status=200, range="", sent=1, address="", agent="") for n in range(3)]
    lines = [record.model_dump_json() for record in records]
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (space % (len(lines[0]) + 1), before[1]))
    try:
        for record in records:
            spool.append(record)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    spool.flush_pending()
    [segment] = spool.segments()
    assert [line for line in segment.path.read_text().splitlines() if line.endswith("}")] == lines


async def test_a_partial_file_that_a_crash_left_in_a_store_is_deleted_after_a_day(tmp_path, monkeypatch):
    (source := tmp_path / "source").write_bytes(b"x")
    blobs = DirectoryBlobStore(tmp_path / "blobs")
    await blobs.put("a/first", source)
    os.link(source, abandoned := tmp_path / "blobs" / ".drafts" / ".abandoned.part")
    await blobs.put("a/second", source)
    assert abandoned.exists()
    later = time.time() + 25 * 3600
    monkeypatch.setattr(time, "time", lambda: later)
    await blobs.put("a/third", source)
    assert not abandoned.exists()
    assert len([blob async for blob in blobs.keys("")]) == 3
