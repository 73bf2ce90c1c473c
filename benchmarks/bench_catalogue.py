"""Measures search accuracy, and read speed for a real catalogue and a tenfold copy, on the distributed profile."""

import asyncio
import random
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks import wrk
from benchmarks.catalogue import loader, query_strings, search_quality
from benchmarks.catalogue.loader import Entry
from modyard_cli.stack.ports import LOOPBACK, answers_ok, free_port
from modyard_mods.service import service
from tests.harness import eventually, running_portal
from tests.harness.in_process import opened_service
from tests.harness.report import Figure

MIN_SHARES = {"mod JSON": 0.6, "mod page": 0.3, "browse": 0.3, "search": 0.3}
_ROUNDS, _SECONDS = 3, 2


def main(data: Path | None) -> list[Figure]:
    if data is None:
        raise RuntimeError("This benchmark needs DATA, a folder with catalogue/ckan-mods.jsonl.gz.")
    entries = loader.read_entries(data)
    with running_portal("distributed") as portal, _running_reference(portal.env) as reference:
        slugs, figures = asyncio.run(_load_and_check_search(portal, entries))
        original = _measure(portal.url, reference, slugs, entries)
        asyncio.run(_multiply(portal))
        slugs += [f"{slug}-copy{number}" for slug in slugs for number in range(2, 11)]
        tenfold = _measure(portal.url, reference, slugs, entries)
    baseline = original.pop("reference")
    for what, load in original.items():
        share, target = load.rate / baseline.rate, MIN_SHARES.get(what)
        target_text = f"at least {target}" if target else ""
        figures.append(
            Figure(what, _format_load(load), _format_load(baseline), share, target_text, share >= (target or 0))
        )
    for what, load in original.items():
        growth, has_target = tenfold[what].p95_ms / load.p95_ms, what in MIN_SHARES
        target_text = "at most 2" if has_target else ""
        figures.append(
            Figure(
                f"{what}, tenfold: p95",
                _format_load(tenfold[what]),
                _format_load(load),
                growth,
                target_text,
                growth <= 2 or not has_target,
            )
        )
    return figures


def _format_load(load: wrk.Result) -> str:
    return f"{load.rate:,.0f}/s, p95 {load.p95_ms:.0f} ms"


def _measure(url: str, reference: str, slugs: list[str], entries: Sequence[Entry]) -> dict[str, wrk.Result]:
    """Measure the routes in turn for several rounds, so that a slow spell of the machine does not hit only one."""
    chosen = random.Random(4).choices(slugs, k=10_000)
    browse_queries, search_queries = (
        query_strings.build_browse_queries(entries),
        query_strings.build_search_queries(entries),
    )
    workloads = {
        "reference": (reference, [f"/rows/{slug}" for slug in chosen]),
        "mod JSON": (url, [f"/api/v1/mods/{slug}" for slug in chosen]),
        "mod page": (url, [f"/mods/{slug}" for slug in chosen]),
        "browse": (url, [f"/api/v1/mods?{query}" for query in browse_queries]),
        "search": (url, [f"/api/v1/mods?{query}" for query in search_queries]),
        "browse page": (url, [f"/mods?{query}" for query in browse_queries]),
    }
    for each in workloads.values():
        wrk.run(*each, seconds=2)
    rounds = [{what: wrk.run(*each, seconds=_SECONDS) for what, each in workloads.items()} for _ in range(_ROUNDS)]
    return {what: wrk.median([measured[what] for measured in rounds]) for what in workloads}


async def _load_and_check_search(portal: Any, entries: Sequence[Entry]) -> tuple[list[str], list[Figure]]:
    async with (
        opened_service(service, portal.data, portal.env["MODYARD_DATABASE_URL"]) as postgres,
        opened_service(service, portal.data / "sqlite") as sqlite,
    ):
        slugs = await loader.load(postgres, entries)
        await loader.vacuum(postgres.db)
        await loader.copy_tables(postgres.db, sqlite.db)
        return slugs, await search_quality.measure(postgres.db, sqlite.db, entries)


async def _multiply(portal: Any) -> None:
    async with opened_service(service, portal.data, portal.env["MODYARD_DATABASE_URL"]) as runtime:
        await loader.multiply(runtime.db, 10)
        await loader.vacuum(runtime.db)


@contextmanager
def _running_reference(env: Mapping[str, str]) -> Iterator[str]:
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "--factory", "benchmarks.catalogue.reference:application"]
    with subprocess.Popen(
        [*command, "--port", str(port), "--no-access-log", "--log-level", "error"], env=env
    ) as server:
        try:
            eventually(lambda: answers_ok(port, "/openapi.json"))
            yield f"http://{LOOPBACK}:{port}"
        finally:
            server.terminate()
