"""The process dies in the middle of a diff."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from tests.harness import eventually, make_zip


@pytest.mark.slow
def test_a_diff_killed_between_its_blobs_and_its_commit_leaves_the_mod_as_it_was(start_portal):
    portal = start_portal("embedded")
    author = portal.member()
    mod = author.publish_mod()
    folder = portal.data / "blobs" / mod["id"]
    before = set(folder.iterdir())
    add = [{"upload": author.upload(mod, f"{n}.zip", make_zip(seed=n))} for n in range(3)]
    diff = {"title": "Changed", "files": {"add": add, "remove": [mod["files"][0]["id"]]}}

    def run_sql(statement):
        with closing(sqlite3.connect(portal.data / "mods" / "mods.sqlite3", timeout=10)) as database, database:
            database.execute(statement)

    # A diff's last step is to write its event. The trigger blocks it there, with everything written but not committed.
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1e9) SELECT count(*) FROM n"
    run_sql(f"CREATE VIEW endless AS {endless}")
    run_sql("CREATE TRIGGER hold BEFORE INSERT ON outbox BEGIN SELECT * FROM endless; END")
    with ThreadPoolExecutor(1) as pool:
        save_request = pool.submit(author.edit, mod, **diff)
        eventually(lambda: len(list(folder.glob("resource_*"))) == 4)
        portal.kill()
        with pytest.raises(httpx.TransportError):
            save_request.result()
    run_sql("DROP TRIGGER hold")
    run_sql("UPDATE loose_blobs SET due_at = datetime(due_at, '-1 hour')")
    portal.start()

    assert author.mod(mod) == mod
    assert author.get(mod["files"][0]["url"]).content == make_zip()
    eventually(lambda: set(folder.iterdir()) == before)
    assert [file["name"] for file in author.edit(mod, **diff).json()["files"]] == ["0", "1", "2"]
