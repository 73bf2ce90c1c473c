"""A portal goes from the embedded profile to the distributed one and back, and is in use each time it is backed up."""

import contextlib
import itertools
import json
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

from tests.backups.sample_portal import SETTINGS, assert_same_town, do, found_town, users_of
from tests.harness import DistributedPortal, EmbeddedPortal, eventually, make_zip
from tests.harness.portal import opened
from tests.harness.s3 import AWS_SETTINGS
from tests.harness.user import succeeded


@contextlib.contextmanager
def bustle(portal, name):
    """Edits, deletions, purges and votes, from before the block until after it. Yields the mod that they are for."""
    user, admin = portal.member(name), portal.admin()
    mod = user.publish_mod(title=name, version="1.0")
    fans = [portal.member() for _ in range(2)]
    over, going = threading.Event(), threading.Event()

    def edit():
        for n in itertools.takewhile(lambda _: not over.is_set(), itertools.count(1)):
            (old,) = user.mod(mod)["files"]
            add = [{"upload": user.upload(mod, f"v{n}.zip", make_zip(seed=n)), "version": f"1.{n}"}]
            succeeded(user.edit(mod, summary=str(n), files={"add": add, "remove": [old["id"]]}))
            if n % 2:
                do(admin, "POST", f"mods/{mod['id']}/files/{old['id']}/purge")
            going.set()
            over.wait(0.3)  # or the backup would get little of the processor

    def vote():
        for fan, value in zip(itertools.cycle(fans), itertools.cycle(("up", "up", "down"))):
            do(fan, "PUT", f"mods/{mod['id']}/vote", value=value)
            if over.wait(0.1):
                return

    with ThreadPoolExecutor() as pool:
        work = [pool.submit(edit), pool.submit(vote)]
        try:
            eventually(lambda: going.is_set() or work[0].done())
            yield mod
        finally:
            over.set()
        for each in work:
            each.result()


def assert_whole(portal, busy):
    visitor = portal.anonymous()
    mod = visitor.mod(busy)
    (file,) = mod["files"]
    assert visitor.get(file["url"], follow_redirects=True).content == make_zip(seed=int(mod["summary"]))
    # It says first if some totals are still on their way. Those of an event that was lost would be stale.
    eventually(lambda: portal.command("check").stdout.startswith("Clean"))


def test_a_busy_portal_grows_into_the_distributed_profile_and_shrinks_again(
    start_portal, postgres, rabbitmq, s3, tmp_path
):
    small = start_portal("embedded", **SETTINGS)
    town = found_town(small)
    _, unfinished = do(users_of(small, town)["author"], "GET", "uploads")["items"]
    (small.data / "blobs" / "incoming" / unfinished["id"]).write_bytes(b"its last byte came just after the moment")
    with bustle(small, "first") as first:
        assert small.command("backup", tmp_path / "small.zip").stderr == ""
    small.stop()

    bucket = {"MODYARD_BLOB_URL": f"s3://{s3.fresh_bucket()}", "MODYARD_S3_ENDPOINT": s3.url, **AWS_SETTINGS}
    large = DistributedPortal(tmp_path / "large", postgres, rabbitmq, **SETTINGS, **bucket)
    large.command("restore", tmp_path / "small.zip")
    with opened(large):
        assert_same_town(large, town)
        assert_whole(large, first)
        assert (large.data / "secret").read_text() == (small.data / "secret").read_text()
        author, player, admin = users_of(large, town).values()
        assert [slot["id"] for slot in do(author, "GET", "uploads")["items"]] == [town["waiting"]]
        # The ledger and the upload types have keys that count up.
        do(admin, "POST", "grants", username=admin.username, amount=7)
        do(admin, "POST", "upload-types", name="Scripts")

        with bustle(large, "second") as second:
            large.stop("store")  # its events wait in RabbitMQ, and go along
            late = player.publish_mod(title="Late")
            eventually(lambda: late["id"] in undelivered(large, tmp_path / "large.zip", "store"))
        elsewhere = large.command("restore", tmp_path / "small.zip", "--data", tmp_path / "new", check=False)
        assert "is not empty: it holds the table" in elsewhere.stderr

    again = EmbeddedPortal(tmp_path / "again", **SETTINGS)
    again.command("restore", tmp_path / "large.zip")
    with opened(again):
        author, player, admin = users_of(again, town).values()
        town["answers"]["author"] = {k: v for k, v in town["answers"]["author"].items() if not k.startswith("mods/")}
        assert_same_town(again, town)
        assert_whole(again, second)
        assert do(admin, "GET", "wallet")["balance"] == 7
        eventually(lambda: author.mod(town["tanks"])["downloads"] >= 2)
        change = {"restore": [town["archived"]], "add": [{"upload": town["waiting"]}]}
        files = succeeded(author.edit(town["tanks"], files=change)).json()["files"]
        contents = {player.get(file["url"], follow_redirects=True).content for file in files}
        assert contents == {make_zip(size=3000), make_zip(seed=1), make_zip(seed=2)}


def undelivered(portal, file, queue):
    assert portal.command("backup", file, "--replace").stderr == ""
    with zipfile.ZipFile(file) as backup:
        deliveries = map(json.loads, backup.read("deliveries.jsonl").splitlines())
    return "".join(each["message"]["body"] for each in deliveries if each["queue"] == queue)
