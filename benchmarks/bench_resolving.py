"""Resolves every mod of a real catalogue with the client against a running portal, each time with an empty cache."""

import asyncio
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import httpx

from benchmarks.catalogue import loader
from benchmarks.catalogue.loader import Entry
from benchmarks.resolver import checker, relations
from modyard_client.resolver.lookup import DefinitionLookup, Fetch
from modyard_client.resolver.plans import ResolutionError
from modyard_client.resolver.resolution import resolve
from modyard_mods.service import service
from tests.harness import running_portal
from tests.harness.in_process import opened_service
from tests.harness.report import Figure

DEFAULT = "confirmed, with the default release"
OLDER = "confirmed, with another release"
MISSING = "explained, and the checker agrees that a dependency is missing"
CONFLICT = "explained by a conflict"
GIVEN_UP = "gave up at the limit on rounds"
WRONG = "refused by the checker, or not explained"


def main(data: Path | None) -> list[Figure]:
    if data is None:
        raise RuntimeError("This benchmark needs DATA, a folder with catalogue/ckan-mods.jsonl.gz.")
    entries = loader.read_entries(data)
    ids = relations.element_ids(entries)
    with running_portal("embedded") as portal, httpx.Client(base_url=portal.url, timeout=30) as http:
        asyncio.run(_load(portal, relations.with_lists(entries, ids)))
        return measure(
            entries,
            ids,
            lambda names: http.post("/api/v1/definitions", json={"elements": names}).raise_for_status().json(),
        )


def measure(entries: Sequence[Entry], ids: Mapping[str, str], fetch: Fetch) -> list[Figure]:
    records = {
        (ids[entry["identifier"]], _normalize_spaces(version["version"])): (entry["identifier"], version)
        for entry in entries
        for version in entry["versions"]
    }
    unsatisfiable = checker.find_unsatisfiable(entries)
    outcomes: Counter[str] = Counter()
    seconds, requests = [], []
    for identifier, element in ids.items():
        started, lookup = time.perf_counter(), DefinitionLookup(None, [], None, fetch)
        try:
            picks = resolve([element], lookup).selections
        except ResolutionError as end:
            seconds.append(time.perf_counter() - started)
            outcomes[_classify_failure(str(end), element, identifier in unsatisfiable)] += 1
        else:
            seconds.append(time.perf_counter() - started)
            chosen = dict(records[pick.id, _normalize_spaces(pick.release.version)] for pick in picks)
            is_default = any(p.id == element and p.release.version == p.definition.default_version for p in picks)
            outcomes[
                (DEFAULT if is_default else OLDER) if checker.is_valid_solution(identifier, chosen) else WRONG
            ] += 1
        requests.append(lookup.request_count)
    shares = {kind: f"{outcomes[kind]:,} ({outcomes[kind] / len(ids):.1%})" for kind in outcomes}
    p99 = _percentile(seconds, 99)
    return [
        *(Figure(kind, shares.get(kind, "0"), f"{len(ids):,} mods") for kind in (DEFAULT, OLDER, MISSING, CONFLICT)),
        *(Figure(kind, shares.get(kind, "0"), target="0", met=not outcomes[kind]) for kind in (GIVEN_UP, WRONG)),
        Figure("requests: median, p99, most", ", ".join(f"{_percentile(requests, p):.0f}" for p in (50, 99, 100))),
        Figure("requests in all", f"{sum(requests):,}"),
        Figure("time: median, longest", f"{_percentile(seconds, 50) * 1000:.0f} ms, {max(seconds) * 1000:.0f} ms"),
        Figure("time: p99", f"{p99 * 1000:.0f} ms", target="under 1 s", met=p99 < 1),
    ]


def _classify_failure(explanation: str, element: str, is_unsatisfiable: bool) -> str:
    if explanation.startswith("No fitting set"):
        return GIVEN_UP
    if element not in explanation:
        return WRONG
    return MISSING if is_unsatisfiable else CONFLICT


def _normalize_spaces(version: str) -> str:
    return " ".join(version.split())


def _percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[(len(values) - 1) * percent // 100]


async def _load(portal: Any, entries: Sequence[Entry]) -> None:
    async with opened_service(service, portal.data) as runtime:
        await loader.load(runtime, entries)
