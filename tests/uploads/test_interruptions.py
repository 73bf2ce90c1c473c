import resource
import sqlite3
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from modyard_cli.stack.ports import free_port
from tests.harness import EmbeddedPortal, User, eventually, make_image, make_zip
from tests.harness.portal import opened
from tests.harness.user import TUS
from tests.uploads.tus import (
    at,
    begin_patch,
    checksum,
    files_of,
    finish,
    judged,
    new_slot,
    offset_of,
    refusal,
    status,
    wait_for_bytes,
)
from tests.uploads.zips import slow_zip

ZIP = make_zip(size=300_000)
HALF = 150_000


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    """A portal to kill."""
    with opened(EmbeddedPortal(tmp_path_factory.mktemp("fragile"))) as portal:
        yield portal


@pytest.mark.parametrize(("headers", "kept"), [({}, HALF), (checksum(ZIP), 0)], ids=["plain", "checksummed"])
def test_a_dropped_connection_keeps_its_bytes_unless_they_had_a_checksum(portal, author, mod, headers, kept):
    upload = new_slot(author, mod, len(ZIP))
    with begin_patch(portal.port, author, upload, len(ZIP), ZIP[:HALF], headers):
        wait_for_bytes(portal, upload, HALF)
    assert offset_of(author, upload) == kept
    finish(author, upload, ZIP)


def test_a_resume_displaces_a_request_that_has_gone_silent(portal, author, mod):
    upload = new_slot(author, mod, len(ZIP))
    with begin_patch(portal.port, author, upload, len(ZIP), ZIP[:HALF]):
        wait_for_bytes(portal, upload, HALF)
        assert offset_of(author, upload) == HALF
        finish(author, upload, ZIP)


def test_of_two_patches_at_one_offset_one_wins_whole(author, mod):
    contents = [make_zip(size=3_000_000, seed=seed) for seed in (1, 2)]
    upload = new_slot(author, mod, len(contents[0]))
    assert len(contents[0]) == len(contents[1])
    with ThreadPoolExecutor() as pool:
        codes = list(pool.map(lambda content: author.send_chunk(at(upload), 0, content).status_code, contents))
    assert sorted(codes) == [204, 409]
    assert author.get(judged(author, upload)["url"]).content == contents[codes.index(204)]


def test_a_replica_leaves_a_live_patch_alone_and_takes_over_from_a_dead_one(distributed, tmp_path):
    author, port = distributed.member(), free_port()
    upload = new_slot(author, author.create_mod(), len(ZIP))
    replica = distributed.process("uploads", tmp_path / "replica.log", ["serve", "uploads"], port, distributed.env)
    replica.start()
    try:
        elsewhere = User(f"http://127.0.0.1:{port}")
        elsewhere.use_token(author.token)
        with begin_patch(distributed.port, author, upload, len(ZIP), ZIP[:HALF]) as live, ThreadPoolExecutor() as pool:
            wait_for_bytes(distributed, upload, HALF)
            rival, sent = pool.submit(elsewhere.send_chunk, at(upload), HALF, b"rival"), HALF
            while not rival.done():
                sent += live.send(ZIP[sent : sent + 10])
                wait([rival], timeout=0.05)
            assert refusal(rival.result()) == (423, "upload_busy")
            finish(elsewhere, upload, ZIP)
    finally:
        replica.stop()


def test_a_full_disk_is_explained_and_the_upload_goes_on_later(fragile):
    author, content = fragile.member(), make_zip(size=12 << 20)
    upload = new_slot(author, author.create_mod(), len(content))
    author.send_chunk(at(upload), 0, content[:HALF])
    server = psutil.Process(fragile.pid())
    before = server.rlimit(resource.RLIMIT_FSIZE)
    server.rlimit(resource.RLIMIT_FSIZE, (10 << 20, before[1]))
    try:
        assert refusal(author.send_chunk(at(upload), HALF, content[HALF:])) == (507, "disk_full")
    finally:
        server.rlimit(resource.RLIMIT_FSIZE, before)
    assert offset_of(author, upload) >= HALF
    finish(author, upload, content)


def test_every_kind_of_unfinished_upload_survives_a_kill(fragile):
    author = fragile.member()
    mod = author.create_mod()
    acknowledged, plain, checksummed, last_byte = (new_slot(author, mod, len(ZIP)) for _ in range(4))
    author.send_chunk(at(acknowledged), 0, ZIP[:HALF])
    with (
        begin_patch(fragile.port, author, checksummed, len(ZIP), bytes(HALF), checksum(ZIP)),
        begin_patch(fragile.port, author, plain, len(ZIP), ZIP[:HALF]),
        closing(sqlite3.connect(fragile.data / "uploads" / "uploads.sqlite3")) as database,
    ):
        wait_for_bytes(fragile, checksummed, HALF)
        eventually(lambda: status(author, plain)["offset"] == HALF)
        database.execute("BEGIN IMMEDIATE")  # holds the server between storing the blob and recording that it has
        with begin_patch(fragile.port, author, last_byte, len(ZIP), ZIP):
            eventually((fragile.data / "blobs" / "incoming" / last_byte).exists)
            fragile.kill()
    fragile.start()

    assert [offset_of(author, each) for each in (acknowledged, plain, checksummed)] == [HALF, HALF, 0]
    assert offset_of(author, last_byte) < len(ZIP)
    for upload in (acknowledged, plain, checksummed, last_byte):
        finish(author, upload, ZIP)


def test_a_slow_check_holds_up_neither_a_small_zip_nor_a_stop_and_is_taken_up_again(fragile):
    author = fragile.member()
    mod = author.create_mod()
    slow = author.upload(mod, "slow.zip", slow_zip())
    assert judged(author, author.upload(mod, "small.zip", ZIP))["state"] == "ready"
    checks = eventually(psutil.Process(fragile.pid()).children)

    fragile.stop()
    assert not any(check.is_running() for check in checks)
    fragile.start()
    assert status(author, slow)["state"] == "checking"
    eventually(lambda: any(slow in " ".join(child.cmdline()) for child in psutil.Process(fragile.pid()).children()))
    author.delete(at(slow), headers=TUS)


def test_zips_are_checked_while_the_broker_is_down(distributed):
    author = distributed.member()
    mod = author.create_mod()
    distributed.stop("broker")
    image = author.upload(mod, "a.png", make_image(), "image")
    assert judged(author, author.upload(mod, "a.zip", ZIP))["state"] == "ready"
    assert status(author, image)["state"] == "checking"
    distributed.start("broker")
    assert judged(author, image)["state"] == "ready"


def test_slots_are_limited_and_abandoned_ones_expire_with_their_bytes(start_portal):
    portal = start_portal("embedded", MODYARD_UPLOAD_MAX_SLOTS=3, MODYARD_UPLOAD_EXPIRY_SECONDS=600)
    author = portal.member()
    mod = author.create_mod()
    uploads = [author.upload(mod, "a.png", make_image(), "image"), author.upload(mod, "a.zip", ZIP)]
    uploads.append(new_slot(author, mod, 10))
    assert refusal(author.open_slot(mod, "a.zip", 10)) == (409, "too_many_uploads")
    assert all(files_of(portal, upload) for upload in uploads)
    assert datetime.fromisoformat(status(author, uploads[2])["expires_at"]) <= datetime.now(UTC) + timedelta(minutes=10)
    assert [judged(author, upload)["state"] for upload in uploads[:2]] == ["ready"] * 2
    with closing(sqlite3.connect(portal.data / "uploads" / "uploads.sqlite3", timeout=30)) as database, database:
        database.execute("UPDATE slots SET expires_at = created_at")

    eventually(lambda: not any(files_of(portal, upload) for upload in uploads))
    assert [author.head(at(upload), headers=TUS).status_code for upload in uploads] == [404] * 3
    assert author.open_slot(mod, "a.zip", 10).status_code == 201
