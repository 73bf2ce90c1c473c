"""A portal moves from the embedded profile to the distributed one and back. It is in use during each backup."""

import contextlib
import itertools
import json
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

from tests.backups.sample_portal import SETTINGS, assert_same_contents, call_api, populate_portal, sample_users
from tests.harness import DistributedPortal, EmbeddedPortal, eventually, make_zip
from tests.harness.portal import opened
from tests.harness.s3 import AWS_SETTINGS
from tests.harness.user import succeeded


@contextlib.contextmanager
def background_traffic(portal, name):
    """Keeps editing, purging and voting on a new mod from before the block until after it. Yields the mod."""
    user, admin = portal.member(name), portal.admin()
    mod = user.publish_mod(title=name, version="1.0")
    voters = [portal.member() for _ in range(2)]
    stop, started = threading.Event(), threading.Event()

    def edit():
        for n in itertools.takewhile(lambda _: not stop.is_set(), itertools.count(1)):
            (old,) = user.mod(mod)["files"]
            add = [{"upload": user.upload(mod, f"v{n}.zip", make_zip(seed=n)), "version": f"1.{n}"}]
            succeeded(user.edit(mod, summary=str(n), files={"add": add, "remove": [old["id"]]}))
            if n % 2:
                call_api(admin, "POST", f"mods/{mod['id']}/files/{old['id']}/purge")
            started.set()
            stop.wait(0.3)  # Otherwise the backup would get little CPU time.

    def vote():
        for fan, value in zip(itertools.cycle(voters), itertools.cycle(("up", "up", "down"))):
            call_api(fan, "PUT", f"mods/{mod['id']}/vote", value=value)
            if stop.wait(0.1):
                return

    with ThreadPoolExecutor() as pool:
        futures = [pool.submit(edit), pool.submit(vote)]
        try:
            eventually(lambda: started.is_set() or futures[0].done())
            yield mod
        finally:
            stop.set()
        for each in futures:
            each.result()


def assert_consistent(portal, busy_mod):
    visitor = portal.anonymous()
    mod = visitor.mod(busy_mod)
    (file,) = mod["files"]
    assert visitor.get(file["url"], follow_redirects=True).content == make_zip(seed=int(mod["summary"]))
    # The check's first line is not "Clean" while totals are undelivered. A lost event would leave them stale.
    eventually(lambda: portal.command("check").stdout.startswith("Clean"))


def test_a_busy_portal_moves_to_the_distributed_profile_and_back(start_portal, postgres, rabbitmq, s3, tmp_path):
    embedded = start_portal("embedded", **SETTINGS)
    expected = populate_portal(embedded)
    _, unfinished = call_api(sample_users(embedded, expected)["author"], "GET", "uploads")["items"]
    (embedded.data / "blobs" / "incoming" / unfinished["id"]).write_bytes(b"its last byte came just after the snapshot")
    with background_traffic(embedded, "first") as first:
        assert embedded.command("backup", tmp_path / "small.zip").stderr == ""
    embedded.stop()

    bucket = {"MODYARD_BLOB_URL": f"s3://{s3.fresh_bucket()}", "MODYARD_S3_ENDPOINT": s3.url, **AWS_SETTINGS}
    distributed = DistributedPortal(tmp_path / "large", postgres, rabbitmq, **SETTINGS, **bucket)
    distributed.command("restore", tmp_path / "small.zip")
    with opened(distributed):
        assert_same_contents(distributed, expected)
        assert_consistent(distributed, first)
        assert (distributed.data / "secret").read_text() == (embedded.data / "secret").read_text()
        author, player, admin = sample_users(distributed, expected).values()
        assert [slot["id"] for slot in call_api(author, "GET", "uploads")["items"]] == [expected["waiting"]]
        # The ledger and the upload types have auto-incrementing keys, whose sequences must have been restored.
        call_api(admin, "POST", "grants", username=admin.username, amount=7)
        call_api(admin, "POST", "upload-types", name="Scripts")

        with background_traffic(distributed, "second") as second:
            distributed.stop("store")  # Its events then wait in RabbitMQ, and must be in the backup.
            late = player.publish_mod(title="Late")
            eventually(lambda: late["id"] in undelivered_in_new_backup(distributed, tmp_path / "large.zip", "store"))
        elsewhere = distributed.command("restore", tmp_path / "small.zip", "--data", tmp_path / "new", check=False)
        assert "is not empty: it holds the table" in elsewhere.stderr

    embedded_again = EmbeddedPortal(tmp_path / "again", **SETTINGS)
    embedded_again.command("restore", tmp_path / "large.zip")
    with opened(embedded_again):
        author, player, admin = sample_users(embedded_again, expected).values()
        expected["answers"]["author"] = {
            k: v for k, v in expected["answers"]["author"].items() if not k.startswith("mods/")
        }
        assert_same_contents(embedded_again, expected)
        assert_consistent(embedded_again, second)
        assert call_api(admin, "GET", "wallet")["balance"] == 7
        eventually(lambda: author.mod(expected["tanks"])["downloads"] >= 2)
        change = {"restore": [expected["archived"]], "add": [{"upload": expected["waiting"]}]}
        files = succeeded(author.edit(expected["tanks"], files=change)).json()["files"]
        contents = {player.get(file["url"], follow_redirects=True).content for file in files}
        assert contents == {make_zip(size=3000), make_zip(seed=1), make_zip(seed=2)}


def undelivered_in_new_backup(portal, file, queue):
    assert portal.command("backup", file, "--replace").stderr == ""
    with zipfile.ZipFile(file) as backup:
        deliveries = map(json.loads, backup.read("deliveries.jsonl").splitlines())
    return "".join(each["message"]["body"] for each in deliveries if each["queue"] == queue)
