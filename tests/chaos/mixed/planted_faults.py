"""Damages an embedded portal on purpose after it has passed the audit, to show that the audit can fail."""

import sqlite3
from collections import Counter
from collections.abc import Sequence
from contextlib import closing

from tests.chaos.mixed import audit
from tests.chaos.mixed.client import Client
from tests.chaos.mixed.records import Outcome
from tests.harness import Portal
from tests.harness.report import Figure

_SQL_FAULTS = (
    ("a diff half applied", audit.check_diffs, "mods", "UPDATE mods SET credits = 'other'"),
    ("totals that differ from the votes", audit.check_votes, "votes", "UPDATE tallies SET up = up + 1"),
    ("comments lost", audit.check_comments, "votes", "DELETE FROM posts WHERE rowid % 2"),
    ("credits from nowhere", audit.check_credits, "store", "UPDATE wallets SET balance = balance + 1"),
    ("accounts lost", audit.check_accounts, "accounts", "DELETE FROM users WHERE username LIKE '%-%'"),
)


def plant_faults(portal: Portal, clients: Sequence[Client], unlogged_windows: Sequence[audit.Window]) -> Figure:
    caught = {}
    for blob in (portal.data / "blobs" / "folders").glob("*/*"):
        with blob.open("r+b") as file:
            first = file.read(1)[0]
            file.seek(0)
            file.write(bytes([first ^ 1]))
    caught["a bit flipped"] = any(audit.check_team_files(clients))
    caught["the same, by modyard check"] = "damaged" in portal.command("check", "--wait", 1, check=False).stdout
    _count_one_download_twice(portal, clients)
    caught["one download counted twice"] = any(audit.check_downloads(clients, unlogged_windows))
    for name, check, service, statement in _SQL_FAULTS:
        _execute(portal, service, statement)
        caught[name] = any(check(clients))
    missed = "".join(f"; not {name}" for name, found in caught.items() if not found)
    summary = f"{sum(caught.values())} of {len(caught)}{missed}"
    return Figure("planted damage that the audit caught", summary, target="all", met=not missed)


def _count_one_download_twice(portal: Portal, clients: Sequence[Client]) -> None:
    """Choose the file with the most failed attempts, where a double count is easiest to overlook."""
    attempts = [attempt for client in clients for attempt in client.records.downloads]
    failures = Counter(attempt.file_id for attempt in attempts if attempt.outcome is not Outcome.COMPLETE)
    files = [file for client in clients for file in client.user.mod(client.mod)["files"] if file["downloads"]]
    file = max(files, key=lambda each: failures[each["id"]])
    statement = """
        UPDATE mods SET downloads = downloads + 1, file_downloads = json_set(file_downloads, :path, :count)
        WHERE json_extract(file_downloads, :path)
    """
    _execute(portal, "mods", statement, path=f'$."{file["id"]}"', count=file["downloads"] + 1)


def _execute(portal: Portal, service: str, statement: str, **parameters: object) -> None:
    with closing(sqlite3.connect(portal.data / service / f"{service}.sqlite3", timeout=15)) as database, database:
        database.execute(statement, parameters)
