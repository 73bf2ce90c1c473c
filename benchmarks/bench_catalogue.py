"""Search's aim, and the speed of reading a real catalogue and a tenfold copy of it, on the distributed profile."""

import asyncio
import random
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks import wrk
from benchmarks.catalogue import asking, loading
from benchmarks.catalogue.loading import Entry
from modyard_chassis.database.engine import Database
from modyard_cli.stack.ports import LOOPBACK, answers_ok, free_port
from modyard_mods.catalogue.queries import find_mods
from modyard_mods.catalogue.schemas import ModFilters
from modyard_mods.service import service
from tests.harness import eventually, running_portal
from tests.harness.in_process import opened_service
from tests.harness.report import Figure

SHARES = {"mod JSON": 0.6, "mod page": 0.3, "browse": 0.3, "search": 0.3}
_ROUNDS, _SECONDS = 3, 2


def main(data: Path | None) -> list[Figure]:
    if data is None:
        raise RuntimeError("This benchmark needs DATA, a folder with catalogue/ckan-mods.jsonl.gz.")
    entries = loading.read(data)
    with running_portal("distributed") as portal, _reference(portal.env) as reference:
        slugs, figures = asyncio.run(_load_and_aim(portal, entries))
        once = _measure(portal.url, reference, slugs, entries)
        asyncio.run(_multiply(portal))
        slugs += [f"{slug}-copy{number}" for slug in slugs for number in range(2, 11)]
        tenfold = _measure(portal.url, reference, slugs, entries)
    yardstick = once.pop("reference")
    for what, load in once.items():
        share, target = load.rate / yardstick.rate, SHARES.get(what)
        shown = f"at least {target}" if target else ""
        figures.append(Figure(what, _told(load), _told(yardstick), share, shown, share >= (target or 0)))
    for what, load in once.items():
        growth, aimed = tenfold[what].p95_ms / load.p95_ms, what in SHARES
        shown = "at most 2" if aimed else ""
        figures.append(
            Figure(f"{what}, tenfold: p95", _told(tenfold[what]), _told(load), growth, shown, growth <= 2 or not aimed)
        )
    return figures


def _told(load: wrk.Load) -> str:
    return f"{load.rate:,.0f}/s, p95 {load.p95_ms:.0f} ms"


def _measure(url: str, reference: str, slugs: list[str], entries: Sequence[Entry]) -> dict[str, wrk.Load]:
    """Each in turn, several times over, so that a slow moment of the machine falls on no one of them."""
    chosen = random.Random(4).choices(slugs, k=10_000)
    browsing, searching = asking.browsing(entries), asking.searching(entries)
    work = {
        "reference": (reference, [f"/rows/{slug}" for slug in chosen]),
        "mod JSON": (url, [f"/api/v1/mods/{slug}" for slug in chosen]),
        "mod page": (url, [f"/mods/{slug}" for slug in chosen]),
        "browse": (url, [f"/api/v1/mods?{query}" for query in browsing]),
        "search": (url, [f"/api/v1/mods?{query}" for query in searching]),
        "browse page": (url, [f"/mods?{query}" for query in browsing]),
    }
    for each in work.values():
        wrk.load(*each, seconds=2)
    rounds = [{what: wrk.load(*each, seconds=_SECONDS) for what, each in work.items()} for _ in range(_ROUNDS)]
    return {what: wrk.median([measured[what] for measured in rounds]) for what in work}


async def _load_and_aim(portal: Any, entries: Sequence[Entry]) -> tuple[list[str], list[Figure]]:
    async with (
        opened_service(service, portal.data, portal.env["MODYARD_DATABASE_URL"]) as postgres,
        opened_service(service, portal.data / "sqlite") as sqlite,
    ):
        slugs = await loading.load(postgres, entries)
        await loading.settle(postgres.db)
        await loading.copy(postgres.db, sqlite.db)
        return slugs, await _aim(postgres.db, sqlite.db, [ModFilters(q=entry["name"]).q for entry in entries])


async def _aim(postgres: Database, sqlite: Database, names: list[str]) -> list[Figure]:
    chance = random.Random(5)
    typos = [(name, asking.with_typo(name, chance)) for name in names if asking.can_have_typo(name)]
    queries = [*names, *(typed for _, typed in typos)]
    found, found_in_sqlite = await asyncio.gather(_top_five(postgres, queries), _top_five(sqlite, queries))
    exact = sum(found[name][:1] == [name] for name in names) / len(names)
    forgiven = sum(name in found[typed] for name, typed in typos) / len(typos)
    alike = sum(found[query] == found_in_sqlite[query] for query in found) / len(found)
    return [
        Figure("exact name comes first", f"{exact:.2%}", f"{len(names):,} names", None, "99%", exact >= 0.99),
        Figure("one typo: in the top five", f"{forgiven:.2%}", f"{len(typos):,} names", None, "90%", forgiven >= 0.9),
        Figure("SQLite answers as PostgreSQL", f"{alike:.2%}", f"{len(found):,} queries", None, "100%", alike == 1),
    ]


async def _top_five(database: Database, queries: Sequence[str]) -> Mapping[str, list[str]]:
    async with database.connect() as connection:
        return {
            q: [row.title for row in (await find_mods(connection, ModFilters(q=q, per_page=5), None)).rows]
            for q in queries
        }


async def _multiply(portal: Any) -> None:
    async with opened_service(service, portal.data, portal.env["MODYARD_DATABASE_URL"]) as runtime:
        await loading.multiply(runtime.db, 10)
        await loading.settle(runtime.db)


@contextmanager
def _reference(env: Mapping[str, str]) -> Iterator[str]:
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
