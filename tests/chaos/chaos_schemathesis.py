"""Schemathesis over the whole OpenAPI document, and odd values for the pages: nothing may be answered with a 5xx.

SEED and EXAMPLES in the environment choose other requests, or more of them.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from modyard_cli.openapi import document
from tests.chaos.inputs.generating import Values, generated, with_real_ids
from tests.chaos.inputs.pages import sweep_pages
from tests.harness import running_portal
from tests.harness.factories import SETTINGS, Props
from tests.harness.operations import Tally, operations
from tests.harness.report import Figure
from tests.harness.servers import running_postgres

SEED = int(os.environ.get("SEED", "1"))
EXAMPLES = int(os.environ.get("EXAMPLES", "10"))
_LEAST_REACHED = {"a member": 0.55, "an admin": 0.85}


def main() -> Iterator[Figure]:
    whole = document()
    requests = generated(whole, SEED, EXAMPLES)
    with tempfile.TemporaryDirectory(prefix="modyard-") as root, running_postgres(Path(root, "postgresql")) as server:
        for database, settings in (("SQLite", {}), ("PostgreSQL", {"MODYARD_DATABASE_URL": server.fresh_url()})):
            with running_portal("embedded", **SETTINGS, **settings) as portal:
                for who, actor in (("a member", portal.member()), ("an admin", portal.admin())):
                    tally = _sent(whole, requests, Props(portal, actor))
                    yield _faults(f"API, {database}, {who}", tally)
                    yield _reach(f"API, {database}, {who}: operations with a 2xx", tally, 300, _LEAST_REACHED[who])
                tally = _pages(portal)
                yield _faults(f"pages, {database}", tally)
                yield _reach(f"pages, {database}: pages and forms with a 2xx or a redirect", tally, 400, 0.7)
                for line in portal.log().splitlines():
                    if '"request failed"' in line:
                        print(line[-700:], file=sys.stderr)


def _sent(whole: dict[str, Any], requests: dict[tuple[str, str], list[Values]], props: Any) -> Any:
    tally, chance = Tally(), Random(SEED)
    for operation in operations(whole):
        operation.send(props, operation.good(props), tally)
        for values in requests[operation.path, operation.method]:
            operation.send(props, with_real_ids(values, operation, props, chance), tally)
    return tally


def _pages(portal: Any) -> Any:
    admin, tally = portal.staff("admin"), Tally()
    props = Props(portal, admin)
    for thing in ("comment", "their_comment", "their_review", "submission", "report", "group", "voucher", "archived"):
        getattr(props, thing)
    starts = [f"/mods/{props.their_mod['slug']}", f"/mods/{props.mod['slug']}", f"/folders/{props.folder['id']}"]
    assert props.file
    sweep_pages(admin, [*starts, "/", "/admin", "/sign-in", "/forgot-password"], tally)
    sweep_pages(portal.anonymous(), ["/sign-in"], tally)
    return tally


def _faults(run: str, tally: Any) -> Figure:
    for name, fault in tally.faults.items():
        print(f"{run}: {name}: {fault}", file=sys.stderr)
    failed = sum(count for statuses in tally.answers.values() for status, count in statuses.items() if status >= 500)
    return Figure(f"{run}: 5xx", f"{failed} of {tally.requests:,} requests", target="0", met=not failed)


def _reach(what: str, tally: Any, below: int, least: float) -> Figure:
    """Without it, a run in which every request met a 401 or a 404 would pass."""
    reached, total = sum(min(statuses) < below for statuses in tally.answers.values()), len(tally.answers)
    measured = f"{reached} of {total} ({reached / total:.0%})"
    return Figure(what, measured, target=f"≥ {least:.0%}", met=reached >= least * total)
