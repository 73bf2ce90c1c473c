"""Downloads on both profiles: files beside a bare nginx, the counter's intake, and the time until a count shows."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.downloads import intake
from benchmarks.downloads.serving import bare_nginx, beside_nginx, time_to_the_page
from tests.harness import running_portal
from tests.harness.report import Figure

LIMITS = {"MODYARD_RATE_LIMITS": "on", "MODYARD_DOWNLOAD_CONNECTIONS": 1000}
"""Checked for each request, but too high for wrk to reach."""


def main(data: Path | None) -> Iterator[Figure]:
    with TemporaryDirectory(prefix="modyard-downloads-") as folder, bare_nginx(Path(folder)) as bare:
        with running_portal("distributed", **LIMITS) as portal:
            author = portal.admin()
            serve = partial(beside_nginx, author, bare, Path(folder))
            yield time_to_the_page(author, "distributed")
            yield from serve(name="distributed: 4 MiB", size=4 << 20, seconds=2, min_share=0.8)
            yield from serve(name="distributed: 64 KiB", size=64 << 10, seconds=5, min_share=0.6)
            yield intake.from_the_broker(portal)
        with running_portal("embedded", **LIMITS) as portal:
            author = portal.admin()
            serve = partial(beside_nginx, author, bare, Path(folder), seconds=1, min_share=None)
            yield time_to_the_page(author, "embedded")
            yield from serve(name="embedded: 4 MiB", size=4 << 20)
            yield from serve(name="embedded: 64 KiB", size=64 << 10)
            yield intake.from_the_spool(portal)
