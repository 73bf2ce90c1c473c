"""`modyard check`, on portals that have been used and then damaged."""

import asyncio
import shutil
from uuid import UUID

import pytest
from sqlalchemy import text

from modyard_chassis.settings.base import Settings, load
from modyard_cli.connections import open_database
from tests.harness import eventually, make_image, make_zip
from tests.harness.user import succeeded


def check(portal, *options):
    result = portal.command("check", "--data", portal.data, "--wait", 1, *options, check=False)
    assert not result.stderr
    return result.returncode, result.stdout


def findings(output):
    return [line for line in output.splitlines()[:-1] if not line.startswith((" ", "Some totals"))]


def run_sql(portal, service, *statements):
    async def work():
        settings = load(Settings, data=portal.data, database_url=portal.env.get("MODYARD_DATABASE_URL"))
        async with open_database(service, settings) as database, database.write() as transaction:
            for statement in statements:
                await transaction.execute(text(statement))

    asyncio.run(work())


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[-1] ^= 1
    path.unlink()  # Other hard links to the same bytes must stay intact.
    path.write_bytes(content)


def test_each_kind_of_damage_is_reported_and_repaired_only_on_request(start_portal):
    portal = start_portal("embedded", MODYARD_STORE="on", MODYARD_FOLDERS_STORAGE="database")
    author, player = portal.member(), portal.member()
    zips = {f"{name}.zip": make_zip() for name in ("lost", "cut", "flipped", "archived")}
    mod = author.publish_mod(zips, {"shot.png": make_image()}, title="Tanks")
    files = {file["name"].removesuffix(".zip"): file for file in mod["files"]}
    succeeded(player.get(files["lost"]["url"]))
    succeeded(player.put("/api/v1/mods/tanks/vote", json={"value": "up"}))
    succeeded(player.post("/api/v1/mods/tanks/comments", json={"text": "Good"}))
    succeeded(portal.admin().post("/api/v1/grants", json={"username": player.username, "amount": 50}))
    folder = succeeded(author.post("/api/v1/folders", json={"name": "Plans"})).json()
    for size, title in enumerate(("lost", "cut", "flipped", "forgotten"), 10):
        upload = author.upload("", "plan.txt", b"x" * size, "folder")
        succeeded(author.post(f"/api/v1/folders/{folder['id']}/files", json={"upload": upload, "title": title}))
    succeeded(author.edit(mod, files={"remove": [files["archived"]["id"]]}))
    waiting = author.upload(mod, "waiting.zip", make_zip())
    assert check(portal)[0] == 0
    eventually(lambda: [author.mod(mod)[total] for total in ("downloads", "rating_up", "comments")] == [1, 1, 1])
    eventually(lambda: author.get(f"/api/v1/uploads/{waiting}").json()["state"] == "ready")
    paths = {name: portal.data / "blobs" / mod["id"] / f"resource_{file['id']}" for name, file in files.items()}
    eventually(lambda: not paths["archived"].exists())
    portal.stop()

    paths["lost"].unlink()
    paths["cut"].write_bytes(b"PK")
    flip_a_bit(paths["flipped"])
    flip_a_bit(portal.data / "archive" / mod["id"] / paths["archived"].name)
    (portal.data / "blobs" / "incoming" / waiting).unlink()
    orphans = [portal.data / store / "leftover" for store in ("blobs", "archive")]
    for orphan in orphans:
        orphan.write_bytes(b"new")
    run_sql(
        portal,
        "folders",
        "DELETE FROM chunks WHERE length(data) = 10",
        "UPDATE chunks SET data = x'00' WHERE length(data) = 11",
        "UPDATE chunks SET data = zeroblob(12) WHERE length(data) = 12",
        "DELETE FROM items WHERE name = 'forgotten'",
    )
    run_sql(portal, "votes", "DELETE FROM ballots", "DELETE FROM posts")
    run_sql(portal, "downloads", "UPDATE release_days SET downloads = 7")
    run_sql(portal, "store", "UPDATE wallets SET balance = 51")
    run_sql(portal, "mods", "UPDATE mods SET rating_up = 9, comments = 8, downloads = 0, downloads_revision = 0")

    found_by_hash = [
        ("damaged: mod tanks: flipped.zip", "SHA-256"),
        ("archived.zip", "archive store"),
        ("'flipped'", "SHA"),
    ]
    unrepairable = [
        ("missing: mod tanks: lost.zip", paths["lost"].name),
        ("missing: mod tanks: the upload 'waiting.zip'",),
        ("missing: version 1 of the team file 'lost'",),
        ("damaged: mod tanks: cut.zip", "has 2 bytes"),
        ("damaged: version 1 of the team file 'cut'", "not 11"),
        ("miscounted: mod tanks: it has 1 downloads", "days 7"),
        ("stale: mod tanks: mods shows downloads 0", "has downloads 1"),
    ]
    repairable = [
        ("orphaned: leftover in the blob store",),
        ("orphaned: leftover in the archive store",),
        ("orphaned: folders.chunks/", "13 bytes"),
        ("miscounted: mod tanks: its votes stand at 1 up", "make 0 and 0"),
        ("miscounted: mod tanks: its discussion stands at 1 comments",),
        ("miscounted: the wallet", "holds 51", "makes it 50"),
        ("stale: mod tanks: mods shows rating_up 9",),
        ("stale: mod tanks: mods shows comments 8",),
    ]

    def assert_finds(expected, *options):
        code, output = check(portal, *options)
        lines = findings(output)
        assert [words for words in expected if not any(all(w in line for w in words) for line in lines)] == [], output
        assert (code, len(lines)) == (1, len(expected)), output
        return output

    advice = assert_finds(found_by_hash + unrepairable + repairable)
    assert all(command in advice for command in ("modyard rebuild", "--remove-orphans", "--recount", "backup"))
    assert_finds(unrepairable + repairable, "--quick")
    assert all(orphan.exists() for orphan in orphans)

    check(portal, "--quick", "--remove-orphans", "--recount")
    assert not any(orphan.exists() for orphan in orphans)
    # The recounted totals wait in votes' outbox, so their copies are not reported. The stale downloads still are.
    assert "still in an outbox" in assert_finds(found_by_hash + unrepairable)


def test_a_stale_total_is_reported_only_when_no_event_for_it_is_pending(distributed):
    author, voter = distributed.member(), distributed.member()
    mod = author.publish_mod()

    def findings_for_mod():
        return [line for line in findings(check(distributed, "--quick")[1]) if f"mod {mod['slug']}:" in line]

    distributed.stop("mods")
    eventually(lambda: voter.put(f"/api/v1/mods/{mod['id']}/vote", json={"value": "up"}).is_success)
    assert findings_for_mod() == []
    distributed.start("mods")
    eventually(lambda: author.mod(mod)["rating_up"] == 1)
    run_sql(distributed, "mods", f"UPDATE mods SET rating_up = 0, votes_revision = 0 WHERE id = '{UUID(mod['id'])}'")
    assert findings_for_mod() == [f"stale: mod {mod['slug']}: mods shows rating_up 0, but votes has rating_up 1"]
    distributed.command("rebuild", "mods", "--data", distributed.data)
    assert author.mod(mod)["rating_up"] == 1


@pytest.mark.parametrize("kept", ["nothing", "blobs"])
def test_a_folder_without_a_portal_is_refused_and_left_as_it_is(embedded, tmp_path, kept):
    if kept == "blobs":
        (tmp_path / "blobs").mkdir()
        shutil.copy(__file__, tmp_path / "blobs" / "precious")
    before = sorted(tmp_path.rglob("*"))
    result = embedded.command("check", "--data", tmp_path, "--remove-orphans", check=False)
    assert (result.returncode, "There is no portal in" in result.stderr) == (1, True)
    assert sorted(tmp_path.rglob("*")) == before
