"""One run of the mixed test: it keeps clients working on a portal, injects faults and reports the results."""

import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from random import Random

from modyard_cli.stack.ports import answers_ok
from tests.chaos.mixed import audit
from tests.chaos.mixed.client import KINDS, Client
from tests.chaos.mixed.records import SharedContent
from tests.chaos.mixed.small_disk import SmallDisk
from tests.harness import Portal, eventually
from tests.harness.report import Figure

CLIENTS = 4
MIN_REQUESTS_BETWEEN_FAULTS = 40
"""The number of requests that must be acknowledged between two faults. They must include every kind."""
_OUTAGE_SECONDS = 1
_DISK_FULL_SECONDS = 7
_RECOVERY_SECONDS = 45


class Scenario:
    def __init__(self, portal: Portal, seed: int) -> None:
        shared = SharedContent()
        self.clients = [Client(portal, shared, seed * CLIENTS + number) for number in range(CLIENTS)]
        self._portal = portal
        self._rng = Random(seed)
        self._work_between_faults: list[Counter[str]] = []
        self.unlogged_windows: list[audit.Window] = []
        self._fault_figures: list[Figure] = []

    @contextmanager
    def under_load(self) -> Iterator[None]:
        stop = threading.Event()

        def work(client: Client) -> None:
            while not stop.wait(0.02):
                client.step()
            deadline = time.monotonic() + _RECOVERY_SECONDS
            while client.pending_retries and time.monotonic() < deadline:
                client.retry_next()

        with ThreadPoolExecutor(CLIENTS) as pool:
            futures = [pool.submit(work, client) for client in self.clients]
            try:
                self._wait_for_work()
                yield
            finally:
                stop.set()
            for each in futures:
                each.result()

    def kill(self, part: str, *, during: str) -> None:
        """Kill `part` a few milliseconds into a request to the service `during`, and start it again."""
        print(f"Killing {part}", file=sys.stderr)
        eventually(
            lambda: any(client.requester.active_service == during for client in self.clients),
            _RECOVERY_SECONDS,
            interval=0.001,
        )
        time.sleep(self._rng.uniform(0, 0.01))
        began = time.monotonic()
        self._portal.kill(part)
        if part in ("portal", "node"):  # A node logs a download's last byte just after sending it.
            self.unlogged_windows.append((began - 0.5, time.monotonic()))
        time.sleep(_OUTAGE_SECONDS)
        self._portal.start(part)
        self._wait_for_work()

    def fill(self, disk: SmallDisk, free_bytes: int) -> None:
        """Keep the disk full except for `free_bytes` for a while. Space that the portal frees is filled again."""
        print(f"Filling the disk, leaving {free_bytes:,} bytes", file=sys.stderr)
        began, before = time.monotonic(), self._sum("failures")
        try:
            while time.monotonic() < began + _DISK_FULL_SECONDS:
                disk.fill(free_bytes)
                time.sleep(0.05)
            self._check_readiness()
        finally:
            disk.free()
        if self._portal.profile == "distributed":  # nginx cannot log, but sends until its cached authorizations expire.
            self.unlogged_windows.append((began - 0.5, began + 2.5))
        failed = self._sum("failures") - before
        expected = "507" in failed and failed.keys() <= {"507", "503"}
        self._fault_figures.append(
            Figure(f"with {free_bytes >> 10} KiB free", _format_counts(failed), target="507, else 503", met=expected)
        )
        self._portal.wait_until_ready()  # The broker must be running again before the next fault.
        self._wait_for_work()
        if ended := [name for name, part in self._portal.parts.items() if not part.running]:
            self._fault_figures.append(Figure("ended by the full disk", ", ".join(ended), target="none", met=False))

    def figures(self) -> Iterator[Figure]:
        yield Figure("acknowledged", _format_counts(self._sum("acknowledged")))
        resumed = sum(client.records.resumed for client in self.clients)
        unacknowledged = sum(not diff.acknowledged for client in self.clients for diff in client.records.diffs)
        failed = (
            f"{_format_counts(self._sum('failures'))}; {unacknowledged} diffs unacknowledged, {resumed} uploads resumed"
        )
        yield Figure("requests that failed", failed, target="some", met=bool(self._sum("failures")))
        yield from self._fault_figures
        missing = sorted({kind for work in self._work_between_faults for kind in KINDS if not work[kind]})
        least = f"{min(work.total() for work in self._work_between_faults)}" + "".join(
            f", no {kind}" for kind in missing
        )
        target = f"{MIN_REQUESTS_BETWEEN_FAULTS}, of every kind"
        yield Figure(
            "fewest requests between faults", least, target=target, met=all(map(_is_enough, self._work_between_faults))
        )
        yield _expect_none(
            "unexpected responses",
            [problem for client in self.clients for problem in client.records.unexpected_responses],
        )
        yield _expect_none(
            "work that never finished", [c.user.username for c in self.clients for _ in c.pending_retries]
        )
        yield _expect_none("lost, half applied or doubled", self._retry_until_clean(self._audit))
        data = "--data", self._portal.data
        letters = self._portal.command("dead-letters", "list", *data, check=False)
        yield _expect_none(
            "dead letters", letters.stdout.splitlines() if letters.returncode == 0 else [letters.stderr[-300:]]
        )
        checked = self._portal.command("check", *data, check=False)
        output = (checked.stdout + checked.stderr).strip()
        yield Figure(
            "modyard check", output, target="clean", met=checked.returncode == 0 and output.startswith("Clean")
        )

    def _check_readiness(self) -> None:
        if (broker := self._portal.parts.get("broker")) and not broker.running:
            ready = answers_ok(self._portal.port, "/readyz")
            output = "ready" if ready else "not ready"
            self._fault_figures.append(
                Figure("/readyz while the broker waits for disk space", output, target="not ready", met=not ready)
            )

    def _audit(self) -> list[str]:
        audits = (
            audit.check_diffs,
            audit.check_team_files,
            audit.check_uploads,
            audit.check_votes,
            audit.check_comments,
            audit.check_credits,
        )
        rest = (audit.check_accounts, partial(audit.check_downloads, unlogged_windows=self.unlogged_windows))
        return [problem for each in (*audits, *rest) for problem in each(self.clients)]

    def _retry_until_clean(self, check: Callable[[], list[str]]) -> list[str]:
        """Repeat the check until it passes or time runs out, because totals are updated later, by events."""
        self._portal.wait_until_ready()
        deadline = time.monotonic() + _RECOVERY_SECONDS / 2
        while (problems := check()) and time.monotonic() < deadline:
            time.sleep(1)
        return problems

    def _wait_for_work(self) -> None:
        before = self._sum("acknowledged")
        with suppress(AssertionError):  # After a time-out, the figures report what was missing.
            eventually(lambda: _is_enough(self._sum("acknowledged") - before), _RECOVERY_SECONDS)
        self._work_between_faults.append(self._sum("acknowledged") - before)

    def _sum(self, counter: str) -> Counter[str]:
        return sum((getattr(client.records, counter).copy() for client in self.clients), Counter[str]())


def _is_enough(work: Counter[str]) -> bool:
    return work.total() >= MIN_REQUESTS_BETWEEN_FAULTS and all(work[kind] for kind in KINDS)


def _expect_none(what: str, found: list[str]) -> Figure:
    for each in found[:12]:
        print(f"{what}: {each[:400]}", file=sys.stderr)
    return Figure(what, str(len(found)), target="0", met=not found)


def _format_counts(counts: Counter[str]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in counts.most_common()) or "none"
