"""Measures the memory of the media service and its workers over many renders."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil

from benchmarks.images.gallery import Gallery, timed_get
from tests.harness.report import Figure

WARM_UP = 200
RENDERS = 2000
MAX_GROWTH = 10e6


def measure_growth(gallery: Gallery) -> Figure:
    pngs = [url for size in ("160x90", "320x180", "640x360") for url in gallery.urls(size)]
    urls = pngs + [url.replace(".png", ".webp") for url in pngs]
    service = psutil.Process(gallery.portal.pid("media"))

    def sample_memory(count: int) -> list[int]:
        goal, samples = gallery.count_renders() + count, []
        with ThreadPoolExecutor(3) as pool:
            while gallery.count_renders() < goal:
                gallery.clear_renditions()
                list(pool.map(partial(timed_get, gallery.portal.port), urls))
                samples.append(sum(process.memory_info().rss for process in (service, *service.children())))
        return samples

    before = max(sample_memory(WARM_UP))
    peak = max(sample_memory(RENDERS))
    return Figure(
        f"memory with workers: peak over {RENDERS:,} renders",
        f"{peak / 1e6:.0f} MB",
        f"{before / 1e6:.0f} MB, in the {WARM_UP} before",
        peak / before,
        f"under {MAX_GROWTH / 1e6:.0f} MB more",
        peak - before < MAX_GROWTH,
    )
