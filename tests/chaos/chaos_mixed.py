"""Runs every kind of request at once while each part of a portal is killed in turn, and while its disk is full."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from modyard_cli.stack.service import ServiceProcess
from modyard_contracts.services import SERVICES
from tests.chaos.mixed.planted_faults import plant_faults
from tests.chaos.mixed.portals import running_killable_portal, supervise_broker
from tests.chaos.mixed.scenario import Scenario
from tests.chaos.mixed.small_disk import SmallDisk, run_on_small_disk
from tests.harness.report import Figure

SEED = 1
EMBEDDED_KILLS = ("mods", "uploads", "store", "folders", "votes", "mods")
"""For each kill of the embedded portal, the service that must be handling a request at that moment."""


def main(only: str | None = None, process: type[ServiceProcess] = ServiceProcess) -> Iterator[Figure]:
    parts: dict[str, Callable[[], Iterable[Figure]]] = {
        "embedded": lambda: _kill_embedded(process),
        "distributed": lambda: _kill_each_part(process),
        "embedded-disk": lambda: run_on_small_disk(_fill_disk, "embedded", process),
        "distributed-disk": lambda: run_on_small_disk(_fill_disk, "distributed", process),
    }
    if only and only not in parts:
        sys.exit(f"There is no part named {only}. Choose from: {', '.join(parts)}.")
    for name in [only] if only else parts:
        print(f"Running mixed.{name}", file=sys.stderr)
        began = time.monotonic()
        yield from (replace(figure, what=f"{name}: {figure.what}") for figure in parts[name]())
        yield Figure(f"{name}: took", f"{time.monotonic() - began:.0f} s")


def _kill_embedded(process: type[ServiceProcess]) -> Iterator[Figure]:
    with (
        TemporaryDirectory(prefix="modyard-chaos-") as folder,
        running_killable_portal(Path(folder), "embedded", process) as portal,
    ):
        scenario = Scenario(portal, SEED)
        with scenario.under_load():
            for service in EMBEDDED_KILLS:
                scenario.kill("portal", during=service)
        yield from scenario.figures()
        yield plant_faults(portal, scenario.clients, scenario.unlogged_windows)


def _kill_each_part(process: type[ServiceProcess]) -> Iterator[Figure]:
    with (
        TemporaryDirectory(prefix="modyard-chaos-") as folder,
        running_killable_portal(Path(folder), "distributed", process) as portal,
    ):
        scenario = Scenario(portal, SEED)
        with scenario.under_load():
            for part in (*SERVICES, "broker", "database"):
                scenario.kill(part, during={"downloads": "node", "broker": "votes", "database": "mods"}.get(part, part))
        yield from scenario.figures()


def _fill_disk(disk: SmallDisk, profile: str, process: type[ServiceProcess]) -> Iterator[Figure]:
    with running_killable_portal(disk.path, profile, process) as portal, supervise_broker(portal):
        scenario = Scenario(portal, SEED)
        with scenario.under_load():
            # With a little free space, writes fail halfway. With none, they cannot begin.
            for free_bytes in (256 << 10, 0):
                scenario.fill(disk, free_bytes)
        yield from scenario.figures()
