"""Tests files of other types, and the `game` and `mod` layouts, on nodes in this process."""

import hashlib
import io
import random
import stat
import zipfile
from contextlib import AsyncExitStack
from itertools import pairwise
from uuid import uuid4

import py7zr
import pytest

from modyard_contracts.elements import bundle_url
from modyard_contracts.mods import FilesPurged, FileState, ModState, ModUpdated
from modyard_downloads.counter.coverage import Coverage
from modyard_downloads.node.bundles import zip_writer
from modyard_formats.file_types import get_extension
from modyard_formats.profiles import PROFILES
from tests.bundles.test_containers import BUYER, BundleRig
from tests.harness.in_process import deliver


@pytest.fixture
async def rig(tmp_path):
    async with AsyncExitStack() as stack:
        yield BundleRig(stack, tmp_path)


def pack(files, method=zipfile.ZIP_DEFLATED, links=None):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method, compresslevel=1) as archive:
        for path, content in files.items():
            archive.writestr(path, content)
        for path, target in (links or {}).items():
            info = zipfile.ZipInfo(path)
            info.external_attr = (stat.S_IFLNK | 0o777) << 16
            archive.writestr(info, target)
    return buffer.getvalue()


def pack_7z(files):
    buffer = io.BytesIO()
    with py7zr.SevenZipFile(buffer, "w") as archive:
        for path, content in files.items():
            archive.writestr(content, path)
    return buffer.getvalue()


def unpack(response):
    assert response.status_code == 200, response.text
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        for info in archive.infolist():
            assert info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            assert stat.S_ISREG(info.external_attr >> 16)
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


async def publish(rig, slug, profile, filename, content, **properties):
    rig.blobs[slug] = content
    properties |= {"size": len(content), "sha256": hashlib.sha256(content).hexdigest(), "blob": slug}
    properties |= {"name": filename.removesuffix(".zip"), "extension": get_extension(filename)}
    file = FileState(id=uuid4(), version="1.0.0", release_id=uuid4(), replaceable=False, **properties)
    fields = {"files": (), "paid" if file.price else "files": [file], "images": (), "background": None}
    fields |= {"title": slug, "element_id": f"mod.{slug}", "public": True, "archived": False}
    fields |= {"game": profile, "profile": PROFILES[profile].to_json()}
    mod = ModState(id=uuid4(), slug=slug, revision=1, owner_id=uuid4(), **fields)
    for runtime in rig.runtimes:
        await deliver(runtime, ModUpdated(mod=mod))
    return mod


async def test_a_file_has_its_own_name_and_type_at_each_of_its_addresses(rig):
    client = await rig.start_node()
    await publish(rig, "a", "minecraft", "lamp.jar", b"jar", earlier_names=("old.jar",))
    await publish(rig, "b", "generic", "b.zip", b"a zip")
    for name in ("lamp.jar", "lamp.jar.zip", "old.jar", "old.jar.zip"):
        response = await client.get(f"/mod-resource/a/{name}")
        assert (response.content, response.headers["Content-Type"]) == (b"jar", "application/java-archive")
        assert response.headers["Content-Disposition"] == 'attachment; filename="lamp.jar"'
    for path in ("a/lamp", "a/lamp.zip", "b/b", "b/b.jar"):
        assert (await client.get(f"/mod-resource/{path}")).status_code == 404
    assert await rig.logged_ranges(rig.runtimes[0]) == {3: [(0, 3)] * 4}
    assert (await client.get(bundle_url(["a"]))).headers["Location"] == "/mod-resource/a/lamp.jar?version=1.0.0"
    assert unpack(await client.get(bundle_url(["a", "b"])))["mod.a@1.0.0/lamp.jar"] == b"jar"


async def test_an_nginx_that_calls_every_file_a_zip_is_given_only_zips(rig):
    client = await rig.start_node()
    await publish(rig, "a", "minecraft", "lamp.jar", b"jar")
    await publish(rig, "b", "generic", "b.zip", b"a zip")
    for path, old_status in (("/mod-resource/a/lamp.jar", 204), ("/mod-resource/b/b.zip", 200)):
        media_type = (await client.get(path)).headers["Content-Type"]
        headers = {"X-Method": "GET", "X-Target": path}
        assert (await client.get("/internal/permit", headers=headers)).status_code == old_status
        permit = await client.get("/internal/permit", headers=headers | {"X-Sets-Media-Type": "yes"})
        assert permit.headers["X-Media-Type"] == media_type


@pytest.mark.parametrize(
    "method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA, "7z"]
)
async def test_a_mod_is_wrapped_in_its_name_in_a_zip_that_any_tool_reads(rig, method):
    one, other = await rig.start_node(), await rig.start_node()
    files = {"init.lua": b"print(1)" * 999, "empty": b"", "t/ж.png": b"png"}
    packed = {f"lamp-master/{path}": content for path, content in files.items()}
    if method == "7z":
        await publish(rig, "a", "luanti", "a.7z", pack_7z(packed), native_id="lamp")
    else:
        await publish(rig, "a", "luanti", "a.zip", pack(packed, method, {"lamp-master/u": "t"}), native_id="lamp")
        files["u/ж.png"] = b"png"
    response, again = [await client.get(bundle_url(["a"], "mod")) for client in (one, other)]
    assert unpack(response) == {f"lamp/{path}": content for path, content in files.items()}
    assert (response.content, response.headers["ETag"]) == (again.content, again.headers["ETag"])
    assert response.headers["Content-Disposition"] == 'attachment; filename="a-1.0.0.zip"'


@pytest.mark.parametrize("zip64", [False, True])
async def test_deflated_data_is_copied_without_being_packed_again(rig, zip64, monkeypatch):
    client, text = await rig.start_node(), bytes(random.Random(1).choices(b"abc", k=20_000))
    original = pack({"init.lua": text})
    await publish(rig, "a", "luanti", "a.zip", original)
    if zip64:
        monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1000)
        monkeypatch.setattr(zip_writer, "ZIP64_LIMIT", 1000)
    response = await client.get(bundle_url(["a"], "game"))
    assert unpack(response) == {"mods/a/init.lua": text}
    assert original[100:3000] in response.content
    assert (b"PK\x06\x06" in response.content[-200:]) == zip64


async def test_identical_files_are_shared_and_of_different_ones_the_first_listed_wins(rig):
    client = await rig.start_node()
    shared = {"GameData/MM.dll": b"same"}
    await publish(rig, "a", "ksp", "a.zip", pack(shared | {"GameData/x.cfg": b"a", "GameData/y": b"file"}))
    await publish(rig, "b", "ksp", "b.7z", pack_7z(shared | {"GameData/X.cfg": b"b", "GameData/y/z": b"inside"}))
    await publish(rig, "c", "ksp", "MM.dll", b"same")
    assert unpack(await client.get(bundle_url(["a", "c"], "game"))).keys() == {*shared, "GameData/x.cfg", "GameData/y"}
    for winner, loser, expected in (
        ("a", "b", {"GameData/x.cfg": b"a", "GameData/y": b"file"}),
        ("b", "a", {"GameData/X.cfg": b"b", "GameData/y/z": b"inside"}),
    ):
        body = {"elements": [winner, loser], "layout": "game"}
        files = unpack(await client.post("/api/v1/bundles", json=body, follow_redirects=True))
        note = files.pop("CONFLICTS.txt").decode()
        assert files == shared | expected
        assert note.count(f"mod.{winner}@1.0.0 was used, and mod.{loser}@1.0.0 was left out") == 2
        assert "MM.dll" not in note


async def test_what_cannot_be_laid_out_is_refused_with_the_cause(rig):
    client = await rig.start_node(bundle_size=50_000)
    await publish(rig, "jar", "minecraft", "a.jar", b"jar")
    await publish(rig, "pack", "minecraft", "a.mrpack", b"pack")
    await publish(rig, "bomb", "luanti", "a.zip", pack({"init.lua": bytes(60_000)}, zipfile.ZIP_LZMA))
    await publish(rig, "huge", "minecraft", "a.jar", bytes(60_000))
    await publish(rig, "broken", "luanti", "a.zip", b"no zip")
    for elements, layout, code in (
        (["jar", "bomb"], "game", "bundle_of_several_games"),
        (["jar", "pack"], "mod", "bundle_of_several_releases"),
        (["jar", "pack"], "game", "not_installable"),
        (["broken"], "mod", "not_installable"),
        (["bomb"], "mod", "bundle_too_large"),
        (["huge"], "game", "bundle_too_large"),
    ):
        response = await client.get(bundle_url(elements, layout))
        assert (response.status_code, response.json()["code"]) == (422, code)
    assert (await client.get(bundle_url(["jar"], "other"))).status_code == 422
    assert not rig.containers()


async def test_each_file_counts_once_and_only_when_the_whole_zip_was_sent(rig):
    client, rng = await rig.start_node(), random.Random(2)
    sizes = {"a": 1, "b": 7, "c": 90_000}
    for slug, size in sizes.items():
        await publish(rig, slug, "minecraft", f"{slug}.jar", rng.randbytes(size))
    address = bundle_url(list(sizes), "game")
    head = await client.head(address)
    size = int(head.headers["Content-Length"])

    async def count_downloads():
        ranges, counts = await rig.logged_ranges(rig.runtimes[0]), []
        for file_size in sizes.values():
            coverage = Coverage(file_size)
            counts.append(sum(coverage.add(*each) for each in ranges.get(file_size, ())))
        return counts

    cuts, content = [0, 1, *sorted(rng.sample(range(2, size - 1), 5)), size - 1, size], b""
    for start, end in pairwise(cuts):
        assert await count_downloads() == [0, 0, 0]
        headers = {"Range": f"bytes={start}-{end - 1}", "If-Range": head.headers["ETag"]}
        content += (await client.get(address, headers=headers)).content
    assert await count_downloads() == [1, 1, 1]
    assert (await client.get(address)).content == content
    assert await count_downloads() == [2, 2, 2]


@pytest.mark.parametrize("layout", ["game", "mod"])
async def test_a_cached_zip_follows_payment_withdrawal_and_purge(rig, layout):
    client, address = await rig.start_node(), bundle_url(["a"], layout)
    mod = await publish(rig, "a", "luanti", "a.zip", pack({"init.lua": b"1"}), price=5)
    bought = await client.get(address, headers=BUYER)
    assert (bought.status_code, bought.headers["Cache-Control"]) == (200, "private, no-store")
    assert (await client.get(address)).status_code == 401
    await deliver(rig.runtimes[0], ModUpdated(mod=mod.model_copy(update={"public": False, "revision": 2})))
    assert (await client.get(address, headers=BUYER)).status_code == 404
    assert rig.containers()
    await deliver(rig.runtimes[0], FilesPurged(mod_id=mod.id, files={mod.paid[0].id: mod.paid[0].sha256}))
    assert not rig.containers()
