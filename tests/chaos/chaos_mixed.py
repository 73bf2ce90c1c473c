"""Every kind of work at once, while each part of a portal is killed in turn and while its disk is full."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from modyard_cli.stack.service import ServiceProcess
from modyard_contracts.services import SERVICES
from tests.chaos.mixed.planting import plant
from tests.chaos.mixed.portals import broker_supervised, portal_in
from tests.chaos.mixed.small_disk import SmallDisk, on_small_disk
from tests.chaos.mixed.trial import Trial
from tests.harness.report import Figure

SEED = 1
EMBEDDED_KILLS = ("mods", "uploads", "store", "folders", "votes", "mods")
"""Whose request is under way at each."""


def main(only: str | None = None, process: type[ServiceProcess] = ServiceProcess) -> Iterator[Figure]:
    parts: dict[str, Callable[[], Iterable[Figure]]] = {
        "embedded": lambda: _kill_embedded(process),
        "distributed": lambda: _kill_each_part(process),
        "embedded-disk": lambda: on_small_disk(fill_the_disk, "embedded", process),
        "distributed-disk": lambda: on_small_disk(fill_the_disk, "distributed", process),
    }
    if only and only not in parts:
        sys.exit(f"There is no part named {only}. Choose from: {', '.join(parts)}.")
    for name in [only] if only else parts:
        print(f"Running mixed.{name}", file=sys.stderr)
        began = time.monotonic()
        yield from (replace(figure, what=f"{name}: {figure.what}") for figure in parts[name]())
        yield Figure(f"{name}: took", f"{time.monotonic() - began:.0f} s")


def _kill_embedded(process: type[ServiceProcess]) -> Iterator[Figure]:
    with TemporaryDirectory(prefix="modyard-chaos-") as folder, portal_in(Path(folder), "embedded", process) as portal:
        trial = Trial(portal, SEED)
        with trial.under_load():
            for service in EMBEDDED_KILLS:
                trial.kill("portal", amid=service)
        yield from trial.figures()
        yield plant(portal, trial.clients)


def _kill_each_part(process: type[ServiceProcess]) -> Iterator[Figure]:
    with (
        TemporaryDirectory(prefix="modyard-chaos-") as folder,
        portal_in(Path(folder), "distributed", process) as portal,
    ):
        trial = Trial(portal, SEED)
        with trial.under_load():
            for part in (*SERVICES, "broker", "database"):
                trial.kill(part, amid={"downloads": "node", "broker": "votes", "database": "mods"}.get(part, part))
        yield from trial.figures()


def fill_the_disk(disk: SmallDisk, profile: str, process: type[ServiceProcess]) -> Iterator[Figure]:
    with portal_in(disk.path, profile, process) as portal, broker_supervised(portal):
        trial = Trial(portal, SEED)
        with trial.under_load():
            # With a little room, writes fail half way. With none, they cannot begin.
            for room in (256 << 10, 0):
                trial.fill(disk, room)
        yield from trial.figures()
