"""Clients at work on one portal, the faults that befall it, and the verdict."""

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
from tests.chaos.mixed.records import Shelves
from tests.chaos.mixed.small_disk import SmallDisk
from tests.harness import Portal, eventually
from tests.harness.report import Figure

CLIENTS = 4
LEAST_BETWEEN_FAULTS = 40
"""Acknowledged acts, among them one of every kind."""
_DOWN_FOR = 1
_FULL_FOR = 7
_TO_RECOVER = 45


class Trial:
    def __init__(self, portal: Portal, seed: int) -> None:
        shelves = Shelves()
        self.clients = [Client(portal, shelves, seed * CLIENTS + number) for number in range(CLIENTS)]
        self._portal = portal
        self._chance = Random(seed)
        self._between: list[Counter[str]] = []
        self._blind: list[audit.Window] = []
        self._faults: list[Figure] = []

    @contextmanager
    def under_load(self) -> Iterator[None]:
        over = threading.Event()

        def work(client: Client) -> None:
            while not over.wait(0.02):
                client.step()
            deadline = time.monotonic() + _TO_RECOVER
            while client.put_aside and time.monotonic() < deadline:
                client.take_up_again()

        with ThreadPoolExecutor(CLIENTS) as pool:
            working = [pool.submit(work, client) for client in self.clients]
            try:
                self._let_work()
                yield
            finally:
                over.set()
            for each in working:
                each.result()

    def kill(self, part: str, *, amid: str) -> None:
        """A few milliseconds into a request to the service `amid`."""
        print(f"Killing {part}", file=sys.stderr)
        eventually(lambda: any(client.caller.asking == amid for client in self.clients), _TO_RECOVER, interval=0.001)
        time.sleep(self._chance.uniform(0, 0.01))
        began = time.monotonic()
        self._portal.kill(part)
        if part in ("portal", "node"):  # it records a download's last byte just after sending it
            self._blind.append((began - 0.5, time.monotonic()))
        time.sleep(_DOWN_FOR)
        self._portal.start(part)
        self._let_work()

    def fill(self, disk: SmallDisk, room: int) -> None:
        """Whatever the portal frees is taken from it again, but for `room`."""
        print(f"Filling the disk but for {room:,} bytes", file=sys.stderr)
        began, before = time.monotonic(), self._sum("failures")
        try:
            while time.monotonic() < began + _FULL_FOR:
                disk.fill(room)
                time.sleep(0.05)
            self._ask_if_ready()
        finally:
            disk.free()
        if self._portal.profile == "distributed":  # nginx goes on sending until its permits run out, and cannot log
            self._blind.append((began - 0.5, began + 2.5))
        failed = self._sum("failures") - before
        clear = "507" in failed and failed.keys() <= {"507", "503"}
        self._faults.append(Figure(f"with {room >> 10} KiB free", _told(failed), target="507, else 503", met=clear))
        self._portal.wait_until_ready()  # so that the next fault meets a broker at work
        self._let_work()
        if ended := [name for name, part in self._portal.parts.items() if not part.running]:
            self._faults.append(Figure("ended by the full disk", ", ".join(ended), target="none", met=False))

    def figures(self) -> Iterator[Figure]:
        yield Figure("acknowledged", _told(self._sum("acknowledged")))
        resumed = sum(client.records.resumed for client in self.clients)
        doubtful = sum(not diff.acknowledged for client in self.clients for diff in client.records.diffs)
        failed = f"{_told(self._sum('failures'))}; {doubtful} diffs unacknowledged, {resumed} uploads resumed"
        yield Figure("requests that failed", failed, target="some", met=bool(self._sum("failures")))
        yield from self._faults
        lacking = sorted({kind for work in self._between for kind in KINDS if not work[kind]})
        least = f"{min(work.total() for work in self._between)}" + "".join(f", no {kind}" for kind in lacking)
        target = f"{LEAST_BETWEEN_FAULTS}, of every kind"
        yield Figure("least work between faults", least, target=target, met=all(map(_is_enough, self._between)))
        yield _none("wrong answers", [wrong for client in self.clients for wrong in client.records.wrongs])
        yield _none("work that never finished", [c.user.username for c in self.clients for _ in c.put_aside])
        yield _none("lost, half applied or doubled", self._once_settled(self._audit))
        data = "--data", self._portal.data
        letters = self._portal.command("dead-letters", "list", *data, check=False)
        yield _none("dead letters", letters.stdout.splitlines() if letters.returncode == 0 else [letters.stderr[-300:]])
        checked = self._portal.command("check", *data, check=False)
        said = (checked.stdout + checked.stderr).strip()
        yield Figure("modyard check", said, target="clean", met=checked.returncode == 0 and said.startswith("Clean"))

    def _ask_if_ready(self) -> None:
        if (broker := self._portal.parts.get("broker")) and not broker.running:
            ready = answers_ok(self._portal.port, "/readyz")
            said = "ready" if ready else "not ready"
            self._faults.append(
                Figure("/readyz while the broker waits for room", said, target="not ready", met=not ready)
            )

    def _audit(self) -> list[str]:
        audits = (audit.diffs, audit.team_files, audit.uploads, audit.votes, audit.comments, audit.credits)
        rest = (audit.accounts, partial(audit.downloads, blind=self._blind))
        return [wrong for each in (*audits, *rest) for wrong in each(self.clients)]

    def _once_settled(self, look: Callable[[], list[str]]) -> list[str]:
        """Totals follow by event, so what is wrong has a while to come right."""
        self._portal.wait_until_ready()
        deadline = time.monotonic() + _TO_RECOVER / 2
        while (wrongs := look()) and time.monotonic() < deadline:
            time.sleep(1)
        return wrongs

    def _let_work(self) -> None:
        before = self._sum("acknowledged")
        with suppress(AssertionError):  # the figures then say what was lacking
            eventually(lambda: _is_enough(self._sum("acknowledged") - before), _TO_RECOVER)
        self._between.append(self._sum("acknowledged") - before)

    def _sum(self, counter: str) -> Counter[str]:
        return sum((getattr(client.records, counter).copy() for client in self.clients), Counter[str]())


def _is_enough(work: Counter[str]) -> bool:
    return work.total() >= LEAST_BETWEEN_FAULTS and all(work[kind] for kind in KINDS)


def _none(what: str, found: list[str]) -> Figure:
    for each in found[:12]:
        print(f"{what}: {each[:400]}", file=sys.stderr)
    return Figure(what, str(len(found)), target="0", met=not found)


def _told(counts: Counter[str]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in counts.most_common()) or "none"
