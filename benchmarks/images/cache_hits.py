"""Measures a cached image against the same nginx sending the same bytes as a static file."""

import os
import signal
from pathlib import Path
from statistics import median

from benchmarks import wrk
from benchmarks.images.gallery import Gallery, timed_get
from modyard_cli.stack.ports import answers_ok
from tests.harness import eventually
from tests.harness.report import Figure

MIN_SHARE = 0.95
ROUNDS = 9


def compare_with_static_file(gallery: Gallery, folder: Path) -> Figure:
    portal, hit, static = gallery.portal, gallery.urls("320x180")[0], "/reference/shot.png"
    (folder / "reference").mkdir()
    (folder / "reference/shot.png").write_bytes(timed_get(portal.port, hit)[1])
    configuration, anchor = portal.data / "nginx/nginx.conf", "location @too_large"
    location = f'location ^~ /reference/ {{ root "{folder}"; }}\n'
    configuration.write_text(configuration.read_text().replace(anchor, location + anchor))
    os.kill(portal.pid("nginx"), signal.SIGHUP)
    eventually(lambda: all(answers_ok(portal.port, static) for _ in range(10)))

    rates: dict[str, list[float]] = {hit: [], static: []}
    for number in range(ROUNDS):
        for path in (hit, static) if number % 2 else (static, hit):
            rates[path].append(wrk.run(portal.url, [path], seconds=2).rate)
    share = median(hit_rate / static_rate for hit_rate, static_rate in zip(rates[hit], rates[static], strict=True))
    shown = f"{median(rates[hit]):,.0f}/s", f"{median(rates[static]):,.0f}/s, static file"
    return Figure("320x180: cache hit", *shown, share, f"at least {MIN_SHARE}", share >= MIN_SHARE)
