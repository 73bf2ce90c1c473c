"""Measures resized images over HTTP on the distributed profile: first requests, cache hits and memory."""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.images import cache_hits, first_requests, memory, thumbor
from benchmarks.images.gallery import Gallery
from tests.harness import make_screenshot, running_portal
from tests.harness.report import Figure


def main(data: Path | None) -> Iterator[Figure]:
    screenshots = _load_screenshots(data)
    thumbor.install()
    with TemporaryDirectory(prefix="modyard-images-") as name, running_portal("distributed") as portal:
        folder = Path(name)
        gallery = Gallery(portal, screenshots, folder)
        with thumbor.running_thumbor(folder) as port:
            yield from first_requests.compare_with_thumbor(gallery, port)
        yield from first_requests.measure_working_copy(gallery)
        yield cache_hits.compare_with_static_file(gallery, folder)
        yield memory.measure_growth(gallery)


def _load_screenshots(data: Path | None) -> list[bytes]:
    if data and (files := sorted(path for path in data.glob("screenshots/*") if path.suffix in (".png", ".jpg"))):
        return [path.read_bytes() for path in files]
    print("DATA has no screenshots/, so generated images are used instead.", file=sys.stderr)
    return [make_screenshot(seed=seed) for seed in range(6)]
