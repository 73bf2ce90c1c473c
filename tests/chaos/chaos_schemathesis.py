"""Sends Schemathesis's requests to the whole API, and invalid values to the pages. No response may be a 5xx.

The environment variables SEED and EXAMPLES choose other requests, or more of them.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from modyard_cli.openapi import document
from tests.chaos.inputs.api import Values, generate_requests, with_real_ids
from tests.chaos.inputs.pages import fuzz_pages
from tests.harness import running_portal
from tests.harness.factories import SETTINGS, Factory
from tests.harness.operations import ResponseStats, operations
from tests.harness.report import Figure
from tests.harness.servers import running_postgres

SEED = int(os.environ.get("SEED", "1"))
EXAMPLES = int(os.environ.get("EXAMPLES", "10"))
_MIN_COVERAGE = {"a member": 0.55, "an admin": 0.85}


def main() -> Iterator[Figure]:
    spec = document()
    requests = generate_requests(spec, SEED, EXAMPLES)
    with tempfile.TemporaryDirectory(prefix="modyard-") as root, running_postgres(Path(root, "postgresql")) as server:
        for database, settings in (("SQLite", {}), ("PostgreSQL", {"MODYARD_DATABASE_URL": server.fresh_url()})):
            with running_portal("embedded", **SETTINGS, **settings) as portal:
                for who, actor in (("a member", portal.member()), ("an admin", portal.admin())):
                    stats = _fuzz_api(spec, requests, Factory(portal, actor))
                    yield _count_server_errors(f"API, {database}, {who}", stats)
                    yield _check_coverage(
                        f"API, {database}, {who}: operations with a 2xx", stats, 300, _MIN_COVERAGE[who]
                    )
                stats = _fuzz_pages(portal)
                yield _count_server_errors(f"pages, {database}", stats)
                yield _check_coverage(f"pages, {database}: pages and forms with a 2xx or a redirect", stats, 400, 0.7)
                for line in portal.log().splitlines():
                    if '"request failed"' in line:
                        print(line[-700:], file=sys.stderr)


def _fuzz_api(spec: dict[str, Any], requests: dict[tuple[str, str], list[Values]], factory: Any) -> Any:
    stats, rng = ResponseStats(), Random(SEED)
    for operation in operations(spec):
        operation.send(factory, operation.valid_values(factory), stats)
        for values in requests[operation.path, operation.method]:
            operation.send(factory, with_real_ids(values, operation, factory, rng), stats)
    return stats


def _fuzz_pages(portal: Any) -> Any:
    admin, stats = portal.staff("admin"), ResponseStats()
    factory = Factory(portal, admin)
    for name in ("comment", "their_comment", "their_review", "submission", "report", "group", "voucher", "archived"):
        getattr(factory, name)
    starts = [f"/mods/{factory.their_mod['slug']}", f"/mods/{factory.mod['slug']}", f"/folders/{factory.folder['id']}"]
    assert factory.file
    fuzz_pages(admin, [*starts, "/", "/admin", "/sign-in", "/forgot-password"], stats)
    fuzz_pages(portal.anonymous(), ["/sign-in", "/verify-email"], stats)
    return stats


def _count_server_errors(run: str, stats: Any) -> Figure:
    for name, error in stats.server_errors.items():
        print(f"{run}: {name}: {error}", file=sys.stderr)
    failed = sum(
        count
        for statuses in stats.statuses_by_operation.values()
        for status, count in statuses.items()
        if status >= 500
    )
    return Figure(f"{run}: 5xx", f"{failed} of {stats.requests:,} requests", target="0", met=not failed)


def _check_coverage(what: str, stats: Any, status_below: int, minimum: float) -> Figure:
    """Check that enough operations succeeded. Otherwise a run in which every request got a 401 or 404 would pass."""
    reached, total = (
        sum(min(statuses) < status_below for statuses in stats.statuses_by_operation.values()),
        len(stats.statuses_by_operation),
    )
    measured = f"{reached} of {total} ({reached / total:.0%})"
    return Figure(what, measured, target=f"≥ {minimum:.0%}", met=reached >= minimum * total)
