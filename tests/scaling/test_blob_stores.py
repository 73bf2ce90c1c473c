"""The same behaviour from a directory and from S3, and then what only S3 can get wrong."""

import asyncio
import random
from contextlib import suppress
from datetime import timedelta

import boto3
import pytest

from modyard_chassis.blobs.factory import open_archive_store, open_blob_store
from modyard_chassis.database.columns import now
from modyard_chassis.problems import Unavailable
from modyard_chassis.service import Service
from modyard_chassis.settings.base import SettingError, Settings, load
from modyard_cli.stack.ports import LOOPBACK, free_port
from tests.harness.in_process import opened_service

MIB = 1 << 20
CONTENT = random.Random(0).randbytes(3 * MIB + 5)
KEEPER = Service("mods", keeps_blobs=True)


def in_s3(s3, data, **changes):
    return load(Settings, data=data, **{"blob_url": f"s3://{s3.fresh_bucket()}/a/b", "s3_endpoint": s3.url} | changes)


@pytest.fixture(params=["directory", "s3"])
def settings(request, tmp_path):
    return in_s3(request.getfixturevalue("s3"), tmp_path) if request.param == "s3" else load(Settings, data=tmp_path)


@pytest.fixture
def put(tmp_path):
    async def put(blobs, key, content):
        (source := tmp_path / "source").write_bytes(content)
        await blobs.put(key, source)
        source.unlink()

    return put


async def read(blobs, key, *span):
    pieces = [piece async for piece in blobs.stream(key, *span)]
    assert all(len(piece) <= MIB for piece in pieces)
    return b"".join(pieces)


async def keys(blobs, prefix=""):
    return sorted([blob.key async for blob in blobs.keys(prefix)])


async def test_a_blob_is_read_whole_in_part_and_as_a_file(settings, put):
    blobs, size = open_blob_store(settings), len(CONTENT)
    await blobs.prepare()
    await put(blobs, "a/one.zip", CONTENT)
    await put(blobs, "empty", b"")
    assert (await blobs.size("a/one.zip"), await blobs.size("empty"), await blobs.has("empty")) == (size, 0, True)
    spans = (0, None), (MIB + 1, None), (size, None), (size + 9, None), (0, 1), (0, 0), (7, 3), (5, 2 * MIB), (9, 2**40)
    for start, end in spans:
        assert await read(blobs, "a/one.zip", start, end) == CONTENT[start:end]
    assert await read(blobs, "empty") == await read(blobs, "empty", 0, 10) == b""
    async with blobs.as_file("a/one.zip") as path:
        assert path.read_bytes() == CONTENT
    assert not list(settings.data.glob("scratch/*"))


@pytest.mark.parametrize("key", ["never/stored", "../secret"])
async def test_what_is_not_there_is_not_found(settings, key):
    blobs = open_blob_store(settings)
    for attempt in (blobs.size(key), read(blobs, key), read(blobs, key, 5), blobs.copy(key, "copy")):
        with pytest.raises(FileNotFoundError):
            await attempt
    with pytest.raises(FileNotFoundError):
        async with blobs.as_file(key):
            pass
    with pytest.raises(FileNotFoundError):
        await blobs.put("new", settings.data / "no-such-file")
    await blobs.delete("never/stored")
    assert (await blobs.has(key), await keys(blobs), list(settings.data.glob("scratch/*"))) == (False, [], [])


async def test_copies_outlive_their_source_and_each_store_lists_its_own(settings, put, tmp_path):
    blobs, archive, disk = (
        open_blob_store(settings),
        open_archive_store(settings),
        open_blob_store(load(Settings, data=tmp_path / "other")),
    )
    await put(blobs, "first", b"bytes")
    names = ["m/1", "m/2", "m/deep/3", "m/deep/4", "m2/5"]
    for name in names:
        await blobs.copy("first", name)
    await disk.copy("first", "away", source_store=blobs)
    await archive.copy("first", "kept", source_store=blobs)
    await archive.copy("away", "back", source_store=disk)
    await blobs.delete("first")

    assert (await keys(blobs), await keys(archive), await keys(blobs, "none")) == (names, ["back", "kept"], [])
    assert await keys(blobs, "m") == await keys(blobs, "m/") == names[:4]
    assert {await read(blobs, "m/1"), await read(archive, "kept"), await read(archive, "back")} == {b"bytes"}
    found = await anext(blobs.keys("m2"))
    assert (found.size, abs(found.stored_at - now()) < timedelta(minutes=5)) == (5, True)


async def test_a_large_blob_is_stored_and_copied_in_parts(s3, tmp_path, put):
    settings, content = in_s3(s3, tmp_path), CONTENT * 11
    blobs, archive = open_blob_store(settings), open_archive_store(settings)
    await put(blobs, "large", content)
    await archive.copy("large", "large", source_store=blobs)
    assert await read(archive, "large", 31 * MIB) == content[31 * MIB :]
    stored = boto3.Session().client("s3", endpoint_url=s3.url).list_objects_v2(Bucket=settings.blob_url.split("/")[2])
    parts = {found["Key"]: found["ETag"].strip('"').partition("-")[2] for found in stored["Contents"]}
    assert parts == {"a/b/blobs/large": "2", "a/b/archive/large": "2"}
    assert not (tmp_path / "scratch").exists()


async def test_an_outage_is_waited_out_and_a_broken_read_goes_on(s3, tmp_path, put):
    port, connections = free_port(), []

    async def pass_on(reader, writer, at_most):
        with suppress(ConnectionError):
            while at_most > 0 and (data := await reader.read(65536)):
                at_most -= len(data)
                writer.write(data)
                await writer.drain()
        writer.close()

    async def relay_that_hangs_up(reader, writer):
        connections.append(writer)
        their_reader, their_writer = await asyncio.open_connection(LOOPBACK, s3.port)
        await asyncio.gather(pass_on(reader, their_writer, 99 * MIB), pass_on(their_reader, writer, 1.5 * MIB))

    settings = in_s3(s3, tmp_path, s3_endpoint=f"http://{LOOPBACK}:{port}")
    blobs = open_blob_store(settings)

    async def start():
        async with opened_service(KEEPER, tmp_path, blob_url=settings.blob_url, s3_endpoint=settings.s3_endpoint):
            return "started"

    starting = asyncio.create_task(start())
    attempts = blobs.has("a"), read(blobs, "a"), blobs.delete("a"), put(blobs, "a", b"1"), keys(blobs)
    assert {type(outcome) for outcome in await asyncio.gather(*attempts, return_exceptions=True)} == {Unavailable}
    assert not starting.done()
    async with await asyncio.start_server(relay_that_hangs_up, LOOPBACK, port):
        assert await starting == "started"
        await put(blobs, "a", CONTENT)
        connections.clear()
        assert await read(blobs, "a") == CONTENT
        assert len(connections) > 1


async def test_a_wrong_setting_stops_the_start_and_is_named(s3, tmp_path):
    async def refusal(**settings):
        with pytest.raises(SettingError) as caught:
            async with opened_service(KEEPER, tmp_path, **{"s3_endpoint": s3.url} | settings):
                pass
        return str(caught.value).partition(" is wrong")[0]

    bucket = f"s3://{s3.fresh_bucket()}"
    for url in ("s3://no-such-bucket", "https://bucket", "s3://bucket/../up", "s3://"):
        assert await refusal(blob_url=url) == "MODYARD_BLOB_URL"
    assert await refusal(blob_url=bucket, s3_endpoint="127.0.0.1:9") == "MODYARD_S3_ENDPOINT"
    assert await refusal(archive_url=bucket, archive_dir=tmp_path) == "MODYARD_ARCHIVE_URL"
    with s3.rejecting_all_keys():
        assert await refusal(blob_url=bucket) == "AWS_ACCESS_KEY_ID"
