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
    begin_patch,
    checksum_header,
    finish_upload,
    get_offset,
    get_upload,
    new_slot,
    status_and_code,
    stored_files,
    upload_url,
    wait_for_bytes,
    wait_for_verdict,
)
from tests.uploads.zips import slow_zip

ZIP = make_zip(size=300_000)
HALF = 150_000


@pytest.fixture(scope="module")
def own_portal(tmp_path_factory):
    """A portal that this module's tests may kill."""
    with opened(EmbeddedPortal(tmp_path_factory.mktemp("own-portal"))) as portal:
        yield portal


@pytest.mark.distributed_core
@pytest.mark.parametrize(("headers", "kept"), [({}, HALF), (checksum_header(ZIP), 0)], ids=["plain", "checksummed"])
def test_a_dropped_connection_keeps_its_bytes_unless_they_had_a_checksum(portal, author, mod, headers, kept):
    upload = new_slot(author, mod, len(ZIP))
    with begin_patch(portal.port, author, upload, len(ZIP), ZIP[:HALF], headers):
        wait_for_bytes(portal, upload, HALF)
    assert get_offset(author, upload) == kept
    finish_upload(author, upload, ZIP)


def test_a_resume_displaces_a_request_that_has_gone_silent(portal, author, mod):
    upload = new_slot(author, mod, len(ZIP))
    with begin_patch(portal.port, author, upload, len(ZIP), ZIP[:HALF]):
        wait_for_bytes(portal, upload, HALF)
        assert get_offset(author, upload) == HALF
        finish_upload(author, upload, ZIP)


def test_only_one_of_two_concurrent_patches_at_the_same_offset_is_kept(author, mod):
    contents = [make_zip(size=3_000_000, seed=seed) for seed in (1, 2)]
    upload = new_slot(author, mod, len(contents[0]))
    assert len(contents[0]) == len(contents[1])
    with ThreadPoolExecutor() as pool:
        codes = list(pool.map(lambda content: author.send_chunk(upload_url(upload), 0, content).status_code, contents))
    assert sorted(codes) == [204, 409]
    assert author.get(wait_for_verdict(author, upload)["url"]).content == contents[codes.index(204)]


def test_a_replica_leaves_a_live_patch_alone_and_takes_over_from_a_dead_one(distributed, tmp_path):
    author, port = distributed.member(), free_port()
    upload = new_slot(author, author.create_mod(), len(ZIP))
    replica = distributed.process("uploads", tmp_path / "replica.log", ["serve", "uploads"], port, distributed.env)
    replica.start()
    try:
        replica_client = User(f"http://127.0.0.1:{port}")
        replica_client.use_token(author.token)
        with begin_patch(distributed.port, author, upload, len(ZIP), ZIP[:HALF]) as live, ThreadPoolExecutor() as pool:
            wait_for_bytes(distributed, upload, HALF)
            rival, sent = pool.submit(replica_client.send_chunk, upload_url(upload), HALF, b"rival"), HALF
            while not rival.done():
                sent += live.send(ZIP[sent : sent + 10])
                wait([rival], timeout=0.05)
            assert status_and_code(rival.result()) == (423, "upload_busy")
            finish_upload(replica_client, upload, ZIP)
    finally:
        replica.stop()


@pytest.mark.slow
def test_a_full_disk_is_reported_and_the_upload_resumes_later(own_portal):
    author, content = own_portal.member(), make_zip(size=12 << 20)
    upload = new_slot(author, author.create_mod(), len(content))
    author.send_chunk(upload_url(upload), 0, content[:HALF])
    server = psutil.Process(own_portal.pid())
    before = server.rlimit(resource.RLIMIT_FSIZE)
    server.rlimit(resource.RLIMIT_FSIZE, (10 << 20, before[1]))
    try:
        assert status_and_code(author.send_chunk(upload_url(upload), HALF, content[HALF:])) == (507, "disk_full")
    finally:
        server.rlimit(resource.RLIMIT_FSIZE, before)
    assert get_offset(author, upload) >= HALF
    finish_upload(author, upload, content)


@pytest.mark.slow
def test_every_kind_of_unfinished_upload_survives_a_kill(own_portal):
    author = own_portal.member()
    mod = author.create_mod()
    acknowledged, plain, checksummed, last_byte = (new_slot(author, mod, len(ZIP)) for _ in range(4))
    author.send_chunk(upload_url(acknowledged), 0, ZIP[:HALF])
    with (
        begin_patch(own_portal.port, author, checksummed, len(ZIP), bytes(HALF), checksum_header(ZIP)),
        begin_patch(own_portal.port, author, plain, len(ZIP), ZIP[:HALF]),
        closing(sqlite3.connect(own_portal.data / "uploads" / "uploads.sqlite3")) as database,
    ):
        wait_for_bytes(own_portal, checksummed, HALF)
        eventually(lambda: get_upload(author, plain)["offset"] == HALF)
        # This blocks the server after it has stored the blob, but before it records that.
        database.execute("BEGIN IMMEDIATE")
        with begin_patch(own_portal.port, author, last_byte, len(ZIP), ZIP):
            eventually((own_portal.data / "blobs" / "incoming" / last_byte).exists)
            own_portal.kill()
    own_portal.start()

    assert [get_offset(author, each) for each in (acknowledged, plain, checksummed)] == [HALF, HALF, 0]
    assert get_offset(author, last_byte) < len(ZIP)
    for upload in (acknowledged, plain, checksummed, last_byte):
        finish_upload(author, upload, ZIP)


@pytest.mark.slow
def test_a_slow_check_delays_neither_a_small_zip_nor_shutdown_and_restarts_afterwards(own_portal):
    author = own_portal.member()
    mod = author.create_mod()
    slow = author.upload(mod, "slow.zip", slow_zip())
    assert wait_for_verdict(author, author.upload(mod, "small.zip", ZIP))["state"] == "ready"
    checks = eventually(psutil.Process(own_portal.pid()).children)

    own_portal.stop()
    assert not any(check.is_running() for check in checks)
    own_portal.start()
    assert get_upload(author, slow)["state"] == "checking"
    eventually(lambda: any(slow in " ".join(child.cmdline()) for child in psutil.Process(own_portal.pid()).children()))
    author.delete(upload_url(slow), headers=TUS)


def test_zips_are_checked_while_the_broker_is_down(distributed):
    author = distributed.member()
    mod = author.create_mod()
    distributed.stop("broker")
    image = author.upload(mod, "a.png", make_image(), "image")
    assert wait_for_verdict(author, author.upload(mod, "a.zip", ZIP))["state"] == "ready"
    assert get_upload(author, image)["state"] == "checking"
    distributed.start("broker")
    assert wait_for_verdict(author, image)["state"] == "ready"


@pytest.mark.slow
def test_slots_are_limited_and_abandoned_ones_expire_with_their_bytes(start_portal):
    portal = start_portal("embedded", MODYARD_UPLOAD_MAX_SLOTS=3, MODYARD_UPLOAD_EXPIRY_SECONDS=600)
    author = portal.member()
    mod = author.create_mod()
    uploads = [author.upload(mod, "a.png", make_image(), "image"), author.upload(mod, "a.zip", ZIP)]
    uploads.append(new_slot(author, mod, 10))
    assert status_and_code(author.open_slot(mod, "a.zip", 10)) == (409, "too_many_uploads")
    assert all(stored_files(portal, upload) for upload in uploads)
    assert datetime.fromisoformat(get_upload(author, uploads[2])["expires_at"]) <= datetime.now(UTC) + timedelta(
        minutes=10
    )
    assert [wait_for_verdict(author, upload)["state"] for upload in uploads[:2]] == ["ready"] * 2
    with closing(sqlite3.connect(portal.data / "uploads" / "uploads.sqlite3", timeout=30)) as database, database:
        database.execute("UPDATE slots SET expires_at = created_at")

    eventually(lambda: not any(stored_files(portal, upload) for upload in uploads))
    assert [author.head(upload_url(upload), headers=TUS).status_code for upload in uploads] == [404] * 3
    assert author.open_slot(mod, "a.zip", 10).status_code == 201
