"""Measures the first request for an image size against thumbor, and what the working copy costs and saves."""

import asyncio
import io
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from time import perf_counter

from PIL import Image

from benchmarks.images.gallery import Gallery, timed_get
from modyard_media.renditions import SCREEN_SIZE
from modyard_media.worker_pool import RendererPool
from tests.harness.report import Figure

SPEED_UPS = {"320x180": 4, "640x360": 3}
MAX_GROWTH = 1.15
ROUNDS = 5


def compare_with_thumbor(gallery: Gallery, thumbor: int) -> Iterator[Figure]:
    for size, min_speed_up in SPEED_UPS.items():
        _run_round(gallery, thumbor, size)  # This round is a warm-up, in which both servers load their code.
        rounds = [_run_round(gallery, thumbor, size) for _ in range(ROUNDS)]
        # Take the median of the rounds for each image, and then the mean of the images.
        portal_ms, thumbor_ms, portal_bytes, thumbor_bytes = (
            mean(median(sample[column] for sample in picture) for picture in zip(*rounds, strict=True))
            for column in range(4)
        )
        times = f"{portal_ms:.1f} ms", f"{thumbor_ms:.1f} ms, thumbor"
        yield Figure(
            f"{size}: first request",
            *times,
            thumbor_ms / portal_ms,
            f"at least {min_speed_up}",
            thumbor_ms / portal_ms >= min_speed_up,
        )
        sizes, growth = (
            (f"{portal_bytes / 1e3:.0f} kB", f"{thumbor_bytes / 1e3:.0f} kB, thumbor"),
            portal_bytes / thumbor_bytes,
        )
        yield Figure(f"{size}: PNG", *sizes, growth, f"at most {MAX_GROWTH}", growth <= MAX_GROWTH)

        gallery.clear_renditions()
        for path in gallery.working_copies():
            path.unlink()
        cold = mean(timed_get(gallery.portal.port, url)[0] for url in gallery.urls(size))
        yield Figure(f"{size}: with no working copy, so making it too", f"{cold:.1f} ms", times[1], thumbor_ms / cold)


def measure_working_copy(gallery: Gallery) -> Iterator[Figure]:
    milliseconds = asyncio.run(_time_working_copies(gallery.masters))
    yield Figure("working copy: a worker's time at upload", f"{milliseconds:.0f} ms")
    copy, master = (mean(path.stat().st_size for path in each) for each in (gallery.working_copies(), gallery.masters))
    yield Figure("working copy: disk", f"{copy / 1e6:.1f} MB", f"{master / 1e6:.1f} MB, the master", copy / master)


def _run_round(gallery: Gallery, thumbor: int, size: str) -> list[tuple[float, float, int, int]]:
    gallery.clear_renditions()
    before, samples = gallery.count_renders(), []
    for url, master in zip(gallery.urls(size), gallery.masters, strict=True):
        portal_ms, portal_png = timed_get(gallery.portal.port, url)
        thumbor_ms, thumbor_png = timed_get(thumbor, f"/unsafe/{size}/{master.name}")
        for png in (portal_png, thumbor_png):
            assert "{}x{}".format(*Image.open(io.BytesIO(png), formats=["PNG"]).size) == size
        samples.append((portal_ms, thumbor_ms, len(portal_png), len(thumbor_png)))
    assert gallery.count_renders() - before == len(samples), "a request was answered without a render"
    return samples


async def _time_working_copies(masters: list[Path]) -> float:
    worker, times = RendererPool(1, seconds=60, queue=1), []
    try:
        for master in (masters[0], *masters):
            started = perf_counter()
            await worker.run(
                "make_working_copy", master=master, target=master.with_suffix(".tif"), **SCREEN_SIZE._asdict()
            )
            times.append(perf_counter() - started)
    finally:
        await worker.stop_idle()
    return mean(times[1:]) * 1000  # The first call also started the worker.
