"""Downloads from three nodes while a node, the counter and RabbitMQ are killed, then audits every client's count."""

import asyncio
import hmac
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from modyard_downloads.node.access_log.clients import hash_client
from tests.chaos.downloads.audit import Kill, Verdict, check_aborts, judge
from tests.chaos.downloads.buffers import measure_buffer_limits
from tests.chaos.downloads.clients import Clients
from tests.chaos.downloads.evidence import Logged, collect_events, preserve_spools, read_spools
from tests.chaos.downloads.plan import LARGE, SIZES, Download, File, plan_downloads
from tests.harness import Portal, User, eventually, make_zip, running_portal
from tests.harness.nodes import Node, running_node
from tests.harness.report import Figure

DOWNLOADS = 20_000
SECONDS = 100
SEED = 1
OUTAGE_SECONDS = 4


def main() -> Iterator[Figure]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="modyard-chaos-")))
        portal = stack.enter_context(running_portal("distributed"))
        nodes = [stack.enter_context(running_node(portal, name, folder / name, own_host=True)) for name in "abc"]
        author = portal.member()
        files = [_publish(author, size) for size in SIZES]
        eventually(lambda: author.get(files[0].path, headers={"User-Agent": "chaos-bot/1"}).has_redirect_location)
        asyncio.run(collect_events(portal.env["MODYARD_BROKER_URL"]))

        downloads = plan_downloads(DOWNLOADS, files, SEED)
        clients = Clients(portal.url, downloads)
        spools = [each.data / "node" / "spool" for each in (portal, *nodes)]
        with preserve_spools(spools, folder / "spools"), ThreadPoolExecutor(1) as pool:
            began, faults = time.monotonic(), pool.submit(_inject_faults, portal, nodes[0], clients)
            try:
                asyncio.run(clients.run(SECONDS))
            finally:
                clients.progress = 1
            kill, outages = faults.result()
            yield from _describe_load(downloads, [node.url for node in nodes], time.monotonic() - began)
            yield from outages
            counts, shown = _wait_for_counts(portal, author, files)
        yield from _audit(downloads, counts, shown, read_spools(folder / "spools"), kill)


def _publish(author: User, size: int) -> File:
    content = make_zip(size=size, seed=size)
    mod = author.publish_mod({"mod.zip": content}, version="1.0")
    return File(mod["id"], f"/mod-resource/{mod['slug']}/mod.zip", content)


def _inject_faults(portal: Portal, node: Node, clients: Clients) -> tuple[Kill, list[Figure]]:
    outages = []

    def cause_outage(name: str, at: float, kill: Callable[[], None], start: Callable[[], None]) -> tuple[float, float]:
        while clients.progress < at:
            time.sleep(0.05)
        print(f"Killing {name}", file=sys.stderr)
        before, began = clients.progress, time.time()
        kill()
        ended = time.time()
        time.sleep(OUTAGE_SECONDS)
        start()
        during_outage = round((clients.progress - before) * DOWNLOADS)
        shown = f"{during_outage:,} in {time.time() - began:.0f} s"
        outages.append(Figure(f"downloads with {name} down", shown, target="some", met=during_outage > 0))
        return began, ended

    try:
        # Kill the node at the worst moment: during a response, which its log will then never record.
        eventually(lambda: clients.progress >= 0.1 and clients.is_sending_large_file(node.url), timeout=300)
        kill_times = cause_outage("a node", 0.1, node.kill, node.start)
        for name, part, at in (("the counter", "downloads", 0.3), ("RabbitMQ", "broker", 0.5)):
            cause_outage(name, at, partial(portal.kill, part), partial(portal.start, part))
    finally:
        clients.may_finish.set()
    return Kill(node.url, *kill_times), outages


def _wait_for_counts(
    portal: Portal, author: User, files: Sequence[File]
) -> tuple[Callable[[Download], int], Counter[str]]:
    """Wait until nothing has changed for five seconds. Return each download's event count and each mod's total."""
    events: dict[str, str] = {}
    snapshots: list[tuple[int, Counter[str]]] = []

    def is_stable() -> bool:
        events.update(asyncio.run(collect_events(portal.env["MODYARD_BROKER_URL"])))
        snapshots.append((len(events), Counter({file.mod_id: author.mod(file.mod_id)["downloads"] for file in files})))
        return snapshots[-6:] == [snapshots[-1]] * 6

    portal.wait_until_ready()
    with suppress(AssertionError):  # After a time-out, the audit reports what is missing.
        eventually(is_stable, timeout=90, interval=1)
    key = hmac.digest((portal.data / "secret").read_bytes().strip(), b"download-clients", "sha256")
    by_client = Counter(events.values())
    return lambda download: by_client[hash_client(key, download.address)], snapshots[-1][1]


def _describe_load(downloads: Sequence[Download], nodes: Sequence[str], seconds: float) -> Iterator[Figure]:
    patterns = ", ".join(f"{n:,} {pattern}" for pattern, n in Counter(each.pattern for each in downloads).most_common())
    yield Figure(f"{len(downloads):,} downloads in {seconds:.0f} s", patterns)
    served = Counter(attempt.server for each in downloads for attempt in each.attempts if attempt.received)
    per_node = [served.pop(node, 0) for node in nodes]
    shown = f"{', '.join(f'{count:,}' for count in per_node)}; the portal {served.total():,}"
    yield Figure("responses from each node", shown, target="all three", met=all(per_node))


def _audit(
    downloads: Sequence[Download], counts: Callable[[Download], int], shown: Counter[str], logged: Logged, kill: Kill
) -> Iterator[Figure]:
    limits = measure_buffer_limits()
    by_verdict: dict[Verdict, list[Download]] = {verdict: [] for verdict in Verdict}
    event_totals: Counter[str] = Counter()
    for download in downloads:
        by_verdict[judge(download, counts(download), logged, kill, limits)].append(download)
        event_totals[download.file.mod_id] += counts(download)
    for download in by_verdict[Verdict.UNEXPLAINED][:10]:
        print(f"{download.address} ({download.pattern}) counted {counts(download)}; {kill}", file=sys.stderr)
        for attempt in download.attempts:
            print(f"  {attempt} logged as {logged.get(attempt.agent)}", file=sys.stderr)

    expected = sum(download.complete for download in downloads)
    yield Figure("the clients saw complete", f"{expected:,}")
    for name, verdict in (("socket buffers", Verdict.BUFFERED), ("unflushed log", Verdict.UNLOGGED)):
        difference = sum(counts(download) - download.complete for download in by_verdict[verdict])
        large = sum(len(download.file.content) >= LARGE for download in by_verdict[verdict])
        expected += difference
        yield Figure(f"{name}: {verdict.value}", f"{difference:+,} ({large:,} of the large file)")
    yield from check_aborts(downloads, counts, logged, limits)
    unexplained = len(by_verdict[Verdict.UNEXPLAINED])
    yield Figure("clients with an unexplained count or log", f"{unexplained:,}", target="0", met=not unexplained)
    equal = shown == event_totals and shown.total() == expected
    yield Figure("the mods' totals", f"{shown.total():,}", f"{expected:,}", target="equal, mod by mod", met=equal)
