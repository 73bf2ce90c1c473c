"""Measures sending and counting a cached file, against a bare nginx with the same number of workers."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import wrk
from modyard_cli.stack.nginx import Nginx
from modyard_cli.stack.ports import LOOPBACK, free_port
from tests.harness import User, eventually, make_zip
from tests.harness.report import Figure

ROUNDS = 3
CONNECTIONS = 16
SHOWN_WITHIN = 3

_BARE_NGINX_CONF = """
worker_processes auto; pid nginx.pid; error_log stderr; events {{ worker_connections 4096; }}
http {{
    sendfile on; tcp_nopush on; access_log off; keepalive_requests 100000;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server {{ listen {listen}; root "{root}"; }}
}}
"""


@contextmanager
def bare_nginx(folder: Path) -> Iterator[str]:
    port = free_port()
    configuration = partial(_BARE_NGINX_CONF.format, listen=f"{LOOPBACK}:{port}", root=folder)
    nginx = Nginx(folder / "nginx", folder / "nginx.log", port, configuration)
    try:
        nginx.start()
        yield f"http://{LOOPBACK}:{port}"
    finally:
        nginx.stop()


def compare_with_nginx(
    author: User, bare: str, folder: Path, *, name: str, size: int, seconds: int, min_share: float | None
) -> Iterator[Figure]:
    content = make_zip(size=size)
    (folder / "mod.zip").write_bytes(content)
    mod, path = _publish_and_cache(author, content)
    portal_loads, nginx_loads, lags, total = [], [], [], 1
    for number in range(ROUNDS):
        for counted in (True, False) if number % 2 else (False, True):
            url, target_path = (str(author.base_url), path) if counted else (bare, "/mod.zip")
            load = wrk.run(url, [target_path], seconds=seconds, connections=CONNECTIONS)
            if load.bytes < load.requests * len(content):
                raise RuntimeError(f"{url}{target_path} answered with less than the file.")
            if counted:
                portal_loads.append(load)
                total += load.requests
                lags.append(_seconds_until_shown(author, mod, total))
                time.sleep(1)  # Let the counting finish, so that it does not compete with the reference for the cores.
                # Each connection has one request in progress when wrk stops, and that one may still be counted.
                if (shown := author.mod(mod)["downloads"]) > total + CONNECTIONS:
                    raise RuntimeError(f"{total} downloads were counted as {shown}.")
                total = shown
            else:
                nginx_loads.append(load)

    def format_speed(loads: list[wrk.Result]) -> str:
        rate = wrk.median(loads).rate
        return f"{rate * size / 1e6:,.0f} MB/s" if size > 1 << 20 else f"{rate:,.0f}/s"

    share = median(
        portal_load.rate / nginx_load.rate for portal_load, nginx_load in zip(portal_loads, nginx_loads, strict=True)
    )
    target = f"at least {min_share}" if min_share else ""
    yield Figure(
        name,
        format_speed(portal_loads),
        f"{format_speed(nginx_loads)}, bare nginx",
        share,
        target,
        share >= (min_share or 0),
    )
    yield _lag_figure(f"{name}: all {total:,} shown, after a round", lags)


def measure_count_delay(author: User, profile: str) -> Figure:
    mod, path = _publish_and_cache(author, make_zip())
    lags = []
    for total in range(2, 12):
        author.get(path).raise_for_status()
        began = time.monotonic()
        eventually(partial(_page_shows, author, mod, total), interval=0.02)
        lags.append(time.monotonic() - began)
    return _lag_figure(f"{profile}: a download shows on the page", lags)


def _publish_and_cache(author: User, content: bytes) -> tuple[Any, str]:
    mod = author.publish_mod({"mod.zip": content}, version="1.0")
    path = f"/mod-resource/{mod['slug']}/mod.zip"
    author.get(path).raise_for_status()
    _seconds_until_shown(author, mod, 1)
    return mod, path


def _page_shows(author: User, mod: Any, total: int) -> bool:
    return f"{total} downloads" in author.get(f"/mods/{mod['slug']}").text


def _seconds_until_shown(author: User, mod: Any, total: int) -> float:
    began = time.monotonic()
    eventually(lambda: author.mod(mod)["downloads"] >= total, timeout=60, interval=0.05)
    return time.monotonic() - began


def _lag_figure(what: str, lags: list[float]) -> Figure:
    shown = f"{median(lags):.2f} s, at worst {max(lags):.2f} s"
    return Figure(what, shown, target=f"within {SHOWN_WITHIN} s", met=max(lags) <= SHOWN_WITHIN)
