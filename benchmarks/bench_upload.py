"""Measures the upload of a 2 GiB zip over HTTP, against `cp` plus `sha256sum` of the same file."""

import http.client
import os
import random
import subprocess
import tempfile
import threading
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from time import perf_counter

import psutil

from tests.harness import Portal, User, eventually, make_zip, running_portal
from tests.harness.report import Figure
from tests.harness.user import TUS, succeeded

SIZE = 2 << 30
MAX_GROWTH = 100e6
MAX_RATIO = 2


def main(_data: Path | None) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory(prefix="modyard-upload-") as folder:
        source = Path(folder) / "big.zip"
        _write_zip(source)
        for profile in ("embedded", "distributed"):
            with running_portal(profile) as portal:
                yield from _measure(portal, source)


def _measure(portal: Portal, source: Path) -> Iterator[Figure]:
    author = portal.member()
    mod = author.create_mod()
    _wait_until_ready(author, f"/api/v1/uploads/{author.upload(mod, 'warm-up.zip', make_zip())}")
    reference, sha256 = _copy_and_hash(source)
    with _sample_memory(portal) as samples:
        started = perf_counter()
        location = succeeded(author.open_slot(mod, source.name, source.stat().st_size)).headers["Location"]
        _send(portal, author, location, source)
        acknowledged = perf_counter() - started
        _wait_until_ready(author, location)
        ready = perf_counter() - started
    attached = succeeded(author.edit(mod, files={"add": [{"upload": location.rpartition("/")[2]}]})).json()
    assert attached["files"][0]["sha256"] == sha256, "the portal stored different bytes from those sent"

    for what, seconds in (("last byte acknowledged", acknowledged), ("checked and ready", ready)):
        yield Figure(
            f"{portal.profile}: 2 GiB, {what}",
            f"{seconds:.1f} s",
            reference=f"{reference:.1f} s, cp + sha256sum",
            ratio=seconds / reference,
            target=f"at most {MAX_RATIO}",
            met=seconds <= MAX_RATIO * reference,
        )
    growth = max(samples) - samples[0]
    what = f"{portal.profile}: memory growth, with child processes"
    yield Figure(what, f"{growth / 1e6:.0f} MB", target=f"under {MAX_GROWTH / 1e6:.0f} MB", met=growth < MAX_GROWTH)


def _write_zip(path: Path) -> None:
    """The contents cannot be compressed, like the textures and sounds of a large mod."""
    block = random.Random(0).randbytes(16 << 20)
    with path.open("wb") as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=0) as archive:
            for number in range(SIZE // len(block)):
                archive.writestr(f"assets/{number}.bin", block)
        file.flush()
        os.fsync(file.fileno())


def _copy_and_hash(source: Path) -> tuple[float, str]:
    copy = source.with_name("copy.zip")
    started = perf_counter()
    subprocess.run(["cp", source, copy], check=True)
    output = subprocess.run(["sha256sum", copy], check=True, capture_output=True, text=True).stdout
    seconds = perf_counter() - started
    copy.unlink()
    return seconds, output.split()[0]


def _send(portal: Portal, author: User, location: str, source: Path) -> None:
    """Send one PATCH with sendfile, so that the client takes little processor time from the server."""
    headers = {**TUS, "Authorization": f"Bearer {author.token}", "Content-Type": "application/offset+octet-stream"}
    headers |= {"Upload-Offset": "0", "Content-Length": str(source.stat().st_size)}
    with (
        closing(http.client.HTTPConnection("127.0.0.1", portal.port, timeout=300)) as connection,
        source.open("rb") as file,
    ):
        connection.request("PATCH", location, headers=headers)
        connection.sock.sendfile(file)
        response = connection.getresponse()
        assert response.status == 204, response.read()


def _wait_until_ready(author: User, location: str) -> None:
    slot = eventually(
        lambda: (slot := author.get(location).json())["state"] != "checking" and slot, timeout=300, interval=0.05
    )
    assert slot["state"] == "ready", slot["reason"]


@contextmanager
def _sample_memory(portal: Portal) -> Iterator[list[int]]:
    roots = [psutil.Process(portal.pid(part)) for part in portal.parts.keys() - {"broker", "database"}]
    samples, done = [_resident_bytes(roots)], threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            samples.append(_resident_bytes(roots))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()


def _resident_bytes(roots: list[psutil.Process]) -> int:
    parents = {process.pid: process.info["ppid"] for process in psutil.process_iter(["ppid"])}
    pids = {root.pid for root in roots}
    while children := {pid for pid, parent in parents.items() if parent in pids} - pids:
        pids |= children
    total = 0
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            total += psutil.Process(pid).memory_info().rss
    return total
