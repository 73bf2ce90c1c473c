"""Measures downloads on both profiles: speed against a bare nginx, counter throughput, and the delay of a count."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.downloads import counter
from benchmarks.downloads.throughput import bare_nginx, compare_with_nginx, measure_count_delay
from tests.harness import running_portal
from tests.harness.report import Figure

LIMITS = {"MODYARD_RATE_LIMITS": "on", "MODYARD_DOWNLOAD_CONNECTIONS": 1000}
"""Rate limits are checked for each request, but are too high for wrk to reach."""


def main(data: Path | None) -> Iterator[Figure]:
    with TemporaryDirectory(prefix="modyard-downloads-") as folder, bare_nginx(Path(folder)) as bare:
        with running_portal("distributed", **LIMITS) as portal:
            author = portal.admin()
            serve = partial(compare_with_nginx, author, bare, Path(folder))
            yield measure_count_delay(author, "distributed")
            yield from serve(name="distributed: 4 MiB", size=4 << 20, seconds=2, min_share=0.8)
            yield from serve(name="distributed: 64 KiB", size=64 << 10, seconds=5, min_share=0.6)
            yield counter.measure_from_broker(portal)
        with running_portal("embedded", **LIMITS) as portal:
            author = portal.admin()
            serve = partial(compare_with_nginx, author, bare, Path(folder), seconds=1, min_share=None)
            yield measure_count_delay(author, "embedded")
            yield from serve(name="embedded: 4 MiB", size=4 << 20)
            yield from serve(name="embedded: 64 KiB", size=64 << 10)
            yield counter.measure_from_spool(portal)
