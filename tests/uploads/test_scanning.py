import lzma
import signal
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import py7zr
import pytest

from modyard_chassis.blobs.directory import DirectoryBlobStore
from modyard_chassis.settings.base import load
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.scanning.scanner import Scanner, ScanPostponed
from modyard_uploads.settings import UploadSettings
from tests.harness import eventually, make_image, make_zip
from tests.harness.portal import free_port
from tests.harness.user import succeeded
from tests.uploads.clamd import FAKE_MALWARE, SIGNATURE, Clamd
from tests.uploads.seven_zips import make_7z
from tests.uploads.tus import get_upload, wait_for_verdict
from tests.uploads.zips import Entry, pack


@pytest.fixture
def clamd(request):
    with tempfile.TemporaryDirectory() as folder:  # pytest's directories are too long for a socket path.
        daemon = Clamd(Path(folder), free_port() if getattr(request, "param", "") == "tcp" else None)
        yield daemon
        daemon.stop()


@pytest.fixture
def scan(clamd, tmp_path):
    scanner = Scanner(
        load(UploadSettings, data=tmp_path, clamd=clamd.address, clamd_seconds=2), DirectoryBlobStore(tmp_path)
    )

    async def verdict(content):
        (tmp_path / "file").write_bytes(content)
        try:
            return await scanner.scan("file", len(content), extension={b"PK": "zip", b"7z": "7z"}.get(content[:2]))
        except Refusal as refusal:
            return str(refusal)

    return verdict


@pytest.mark.parametrize("clamd", ["unix", "tcp"], indirect=True)
async def test_the_scanner_tells_clean_from_infected_from_too_long(clamd, scan):
    clamd.start(StreamMaxLength="1M")
    assert await scan(make_zip()) == "clean"
    assert SIGNATURE in await scan(make_zip({"a.dll": FAKE_MALWARE}))
    assert SIGNATURE in await scan(
        pack(Entry(b"a", FAKE_MALWARE * 9, 95, lzma.compress(FAKE_MALWARE * 9, preset=0)), Entry(b"b", bytes(999)))
    )
    assert "more than" in await scan(bytes(20 << 20))


async def test_the_files_in_a_7z_archive_are_scanned_whatever_its_method(clamd, scan):
    clamd.start()
    bzip2 = [{"id": py7zr.FILTER_BZIP2}]
    assert await scan(make_7z({"a": b"harmless", "b": b"too"}, bzip2)) == "clean"
    assert SIGNATURE in await scan(make_7z({"a": b"harmless", "b": FAKE_MALWARE * 9}, bzip2))


@pytest.mark.parametrize("limit", ["MaxFileSize", "MaxScanSize"])
async def test_a_file_that_exceeds_a_limit_of_the_scanner_is_never_clean(clamd, scan, limit):
    clamd.start(**{limit: "1M"})
    for content in (
        bytes(2 << 20) + FAKE_MALWARE,
        make_zip({"a": bytes(2 << 20) + FAKE_MALWARE}),
        make_zip({"a": FAKE_MALWARE}, size=2 << 20),
    ):
        verdict = await scan(content)
        assert "more than" in verdict or SIGNATURE in verdict


async def test_equal_limits_catch_an_oversized_entry_of_a_zip_in_the_zip(clamd, scan):
    clamd.start(MaxFileSize="1M", MaxScanSize="1M")
    assert "more than" in await scan(make_zip({"inner.zip": make_zip({"a": bytes(2 << 20) + FAKE_MALWARE})}))


async def test_a_scanner_that_does_not_report_its_limits_is_not_trusted(clamd, scan):
    clamd.start(AlertExceedsMax="no", MaxFileSize="1M")
    assert "AlertExceedsMax" in (await scan(bytes(2 << 20) + FAKE_MALWARE)).reason


@pytest.mark.slow
async def test_the_scan_is_postponed_if_the_scanner_hangs(clamd, scan):
    clamd.start()
    assert await scan(make_zip()) == "clean"
    clamd.process.send_signal(signal.SIGSTOP)
    assert isinstance(await scan(make_zip(size=2 << 20)), ScanPostponed)


@pytest.mark.slow
def test_files_wait_while_the_scanner_is_down_and_are_checked_when_it_is_back(start_portal, clamd):
    settings = {"MODYARD_UPLOAD_EXPIRY_SECONDS": 60, "MODYARD_UPLOAD_WAIT": 0.1}
    portal = start_portal("embedded", MODYARD_CLAMD=clamd.address, MODYARD_REVIEW="all", **settings)
    author = portal.member()
    mod = author.create_mod()
    clean = [author.upload(mod, "a.zip", make_zip()), author.upload(mod, "a.png", make_image(), "image")]
    infected = [
        author.upload(mod, "b.zip", make_zip({"a": FAKE_MALWARE})),
        author.upload(mod, "b.png", make_image() + FAKE_MALWARE, "image"),
        author.upload("", "b.txt", FAKE_MALWARE, "folder"),
    ]
    for upload in clean + infected:
        slot = eventually(lambda upload=upload: (slot := get_upload(author, upload))["reason"] and slot)
        assert slot["state"] == "checking"
        assert datetime.fromisoformat(slot["expires_at"]) > datetime.now(UTC) + timedelta(minutes=30)
    diff = {"add": [{"upload": upload} for upload in clean]}
    waiting = author.edit(mod, files=diff)
    assert waiting.status_code == 409
    assert "virus scanner is not answering" in waiting.json()["detail"]

    clamd.start()
    for upload in infected:
        assert SIGNATURE in wait_for_verdict(author, upload)["reason"]
    assert [(wait_for_verdict(author, upload)["state"], get_upload(author, upload)["reason"]) for upload in clean] == [
        ("ready", None)
    ] * 2
    succeeded(author.edit(mod, files=diff, published=True))
    assert [each["scan"] for each in portal.admin().get("/api/v1/submissions").json()["items"]] == ["clean"]


@pytest.mark.slow
def test_a_team_file_from_before_the_scanner_is_scanned_before_the_public_gets_it(start_portal, clamd):
    portal = start_portal("embedded")
    owner = portal.member()
    folder = succeeded(owner.post("/api/v1/folders", json={"name": "Free"})).json()["id"]
    urls = []
    for name, content in (("good.txt", b"good"), ("bad.txt", FAKE_MALWARE)):
        upload = owner.upload("", name, content, "folder")
        urls.append(succeeded(owner.post(f"/api/v1/folders/{folder}/files", json={"upload": upload})).json()["url"])
    portal.stop()
    clamd.start()
    portal.env["MODYARD_CLAMD"] = clamd.address
    portal.start()

    grant = {"kind": "everyone", "privileges": ["read"]}
    succeeded(owner.put(f"/api/v1/folders/sharing/{folder}/grants", json=grant))
    visitor = portal.anonymous()
    assert visitor.get(urls[1]).status_code in (404, 503)
    eventually(lambda: [visitor.get(url).status_code for url in urls] == [200, 404])
    eventually(lambda: SIGNATURE in portal.admin().get("/api/v1/log?action=shared-file.withheld").text)
