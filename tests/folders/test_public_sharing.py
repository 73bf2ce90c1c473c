"""What is shared with everyone: who may share it, and its scans, log entries, reports, takedowns and suspensions."""

import json

import pytest
from sqlalchemy import select

from modyard_chassis.database.outbox import OUTBOX
from modyard_contracts.accounts import UserStatusChanged
from modyard_contracts.audit import ActionTaken
from modyard_folders.public.scans import scan_shared_files
from tests.folders.app import FoldersApp, status_and_code
from tests.harness.in_process import deliver


@pytest.fixture
async def either(tmp_path, database_url):
    async with FoldersApp(tmp_path).opened(database_url) as app:
        yield app


async def add_public_folder(app, user, name, *privileges, parent=None):
    folder = await app.add_folder(user, name, parent)
    await app.grant(user, folder, None, *(privileges or ["read"]))
    return folder


async def download_status(app, file, user=None):
    return (await app.call(user, "GET", file["url"])).status_code


async def set_status(app, user, revision, *, suspended=False, cleaned_up=False):
    status = {"revision": revision, "suspended": suspended or cleaned_up, "cleaned_up": cleaned_up}
    await deliver(app.runtime, UserStatusChanged(user_id=user.id, username=user.username, **status))


async def read_log(app):
    async with app.runtime.db.connect() as connection:
        bodies = await connection.scalars(select(OUTBOX.c.body).where(OUTBOX.c.type == ActionTaken.type).order_by("id"))
    return [(entry["action"], entry["subject"]) for body in bodies for entry in [json.loads(body)["data"]]]


async def try_every_way_to_publish(app, user, folder, public_file, private_file, detached):
    """Return each way's error code, or None where it worked."""
    requests = [
        ("PUT", f"folders/sharing/{private_file}/grants", {"kind": "everyone", "privileges": ["write"]}),
        ("POST", "folders", {"name": "new folder", "parent": folder}),
        ("POST", f"folders/{folder}/files", {"upload": app.add_upload(), "title": "upload"}),
        ("POST", f"files/{public_file}/versions", {"upload": app.add_upload()}),
        ("POST", f"files/{private_file}/copies", {"parent": folder, "title": "copy"}),
        ("PATCH", f"files/{private_file}", {"parent": folder}),
        ("PATCH", f"folders/sharing/{detached}", {"inherits": True}),
    ]
    responses = [await app.call(user, method, path, **body) for method, path, body in requests]
    return [None if response.is_success else response.json()["code"] for response in responses]


@pytest.mark.parametrize(
    ("policy", "who", "allowed"),
    [
        ("anyone", {"is_young": True}, True),
        ("established", {"is_young": True}, False),
        ("established", {}, True),
        ("staff", {}, False),
        ("staff", {"role": "reviewer"}, True),
    ],
)
async def test_every_way_to_publish_follows_the_operators_choice_and_is_logged(app, policy, who, allowed):
    user, admin = app.add_user(**who), app.add_user("admin")
    folder = await add_public_folder(app, user, "public")
    old = await app.add_file(user, folder, "old")
    detached = await app.add_folder(user, "detached", folder)
    await app.stop_inheriting(user, detached)
    private = await app.add_file(user, await app.get_root(user), "private")
    await app.call_ok(admin, "PATCH", "settings/sharing", public_sharing=policy)
    before = len(await read_log(app))

    codes = await try_every_way_to_publish(app, user, folder, old["id"], private["id"], detached)
    assert codes == [None if allowed else "public_sharing_forbidden"] * 7
    logged = [
        ("shared-file.shared", "A private file"),
        ("shared-file.added", "new folder"),
        ("shared-file.added", "upload"),
        ("shared-file.added", "plan.txt"),
        ("shared-file.copied", "copy"),
        ("shared-file.moved", "private"),
        ("shared-file.shared", "detached"),
    ]
    assert (await read_log(app))[before:] == (logged if allowed else [])
    assert (await download_status(app, old), await download_status(app, private)) == (200, 200 if allowed else 404)
    await app.grant(user, folder, None)
    assert (await read_log(app))[-1] == ("shared-file.unshared", "public")


async def test_switching_sharing_off_ends_existing_shares_until_it_is_switched_on(app):
    owner, admin = app.add_user(), app.add_user("admin")
    folder = await add_public_folder(app, owner, "public")
    await app.call_ok(admin, "PATCH", "settings/sharing", public_sharing="nobody")
    file = await app.add_file(owner, folder, "plan")
    assert [await download_status(app, file, user) for user in (None, admin, owner)] == [404, 404, 200]
    assert await app.list_names(admin, "folders/search?q=plan") == await app.list_names(admin, "shared-files") == []
    assert (await app.get(owner, f"files/{file['id']}"))["withheld"] == "sharing_off"
    assert status_and_code(await app.try_grant(owner, file["id"], None, "read")) == (403, "public_sharing_forbidden")
    await app.call_ok(admin, "PATCH", "settings/sharing", public_sharing="anyone")
    assert await download_status(app, file) == 200


async def test_a_suspension_withholds_all_that_the_user_made_public_and_lifting_it_restores_that(either):
    app = either
    spammer, host, visitor, admin = app.add_user(), app.add_user(), app.add_user(), app.add_user("admin")
    board = await add_public_folder(app, host, "x board", "read", "write", "delete")
    honest = await app.add_file(host, board, "x honest", b"honest")
    mixed = await app.add_folder(spammer, "x mixed", board)
    await app.add_file(host, mixed, "x guest")
    group = app.add_group(spammer, host)
    team = (await app.get(spammer, f"folders/groups/{group.id}"))["id"]

    async def observe():
        listed = await app.get(None, f"folders/{board}/items")
        return {
            "listed": ([item["name"] for item in listed["items"]], listed["total"]),
            "children": (await app.get(None, f"folders/{board}"))["children"],
            "live": (await app.get(None, f"files/{honest['id']}"))["live"]["id"],
            "versions": (await app.get(None, f"files/{honest['id']}/versions"))["total"],
            "found": (await app.get(visitor, "folders/search?q=x"))["total"],
            "for admins": await app.get(admin, "shared-files"),
        }

    clean = await observe()
    spam = [
        await app.add_file(spammer, await add_public_folder(app, spammer, "x own"), "x a"),
        await app.add_file(spammer, await app.add_folder(spammer, "x pills", board), "x b"),
        await app.add_file(spammer, board, "x c"),
        await app.add_version(spammer, honest),
        await app.add_file(host, await add_public_folder(app, spammer, "x team", parent=team), "x d"),
    ]
    await app.call_ok(spammer, "POST", f"files/{honest['id']}/copies", parent=mixed, title="x copied")
    flooded = await observe()
    theirs = await app.list_names(admin, f"shared-files?user={spammer.username}")
    assert {name[2:] for name in theirs} == {"own", "a", "pills", "b", "c", "honest", "team", "copied"}

    await set_status(app, spammer, 2, suspended=True)
    await set_status(app, spammer, 1)
    assert await observe() == clean
    assert [await download_status(app, file, user) for file in spam for user in (None, visitor)] == [404] * 10
    assert [await download_status(app, file, host) for file in spam[1:]] == [200] * 4
    assert {item["withheld"] for item in (await app.get(admin, "shared-files?state=withheld"))["items"]} == {
        "suspended"
    }
    copy = await app.call_ok(visitor, "POST", f"folders/{board}/copies", parent=await app.get_root(visitor))
    assert (copy["folders"], copy["files"], copy["versions"]) == (2, 2, 2)
    await app.call_ok(visitor, "DELETE", f"folders/{copy['id']}")
    assert status_and_code(await app.call(visitor, "DELETE", f"folders/{mixed}")) == (403, "contents_protected")

    await set_status(app, spammer, 3)
    assert await observe() == flooded
    assert [await download_status(app, file) for file in spam] == [200] * 5


async def test_what_was_taken_down_cannot_be_shared_again_in_any_way_until_it_is_reinstated(either):
    app = either
    owner, friend, admin = app.add_user(), app.add_user(), app.add_user("admin")
    folder, other = await add_public_folder(app, owner, "free"), await add_public_folder(app, owner, "other")
    file, secret = await app.add_file(owner, folder, "free.exe", b"bad"), await app.add_folder(owner, "secret", folder)
    await app.stop_inheriting(owner, secret)
    diary = await app.add_file(owner, secret, "diary", b"private")
    await app.grant(owner, folder, friend, "read")
    takedown = f"shared-files/{folder}/takedown"
    assert (await app.call(friend, "PUT", takedown, reason="No")).status_code == 403
    for method, path, body in (
        ("PUT", f"shared-files/{secret}/takedown", {"reason": "Why not"}),
        ("POST", f"shared-files/{diary['id']}/reports", {"reason": "Why not"}),
        ("DELETE", f"files/{diary['id']}", {}),
    ):
        assert (await app.call(admin, method, path, **body)).status_code == 404

    for _ in range(2):
        await app.call_ok(admin, "PUT", takedown, reason="Malware")
    assert [await download_status(app, file, user) for user in (None, admin, friend, owner)] == [404, 404, 200, 200]
    assert (await app.get(owner, f"files/{file['id']}"))["takedown_reason"] == "Malware"
    assert sorted(await app.list_names(admin, "shared-files?state=all")) == ["free", "free.exe", "other"]
    await app.grant(owner, folder, None)
    for method, path, body in (
        ("PUT", f"folders/sharing/{folder}/grants", {"kind": "everyone", "privileges": ["read"]}),
        ("PUT", f"folders/sharing/{file['version_id']}/grants", {"kind": "everyone", "privileges": ["read"]}),
        ("PATCH", f"files/{file['id']}", {"parent": other}),
        ("POST", f"files/{file['id']}/copies", {"parent": other}),
        ("POST", f"folders/{other}/files", {"upload": app.add_upload(b"bad", "renamed.txt")}),
    ):
        assert status_and_code(await app.call(owner, method, path, **body)) == (403, "public_sharing_blocked")
    await app.call_ok(owner, "PATCH", f"files/{diary['id']}", parent=other)
    assert await download_status(app, diary) == 200

    await app.call_ok(owner, "DELETE", f"folders/{folder}")
    wrapper = await app.add_folder(friend, "wrapper")
    again = await app.add_file(friend, wrapper, "again", b"bad")
    await app.grant(friend, wrapper, None, "read")
    assert await download_status(app, again) == 404
    assert await app.list_names(admin, "shared-files/takedowns") == ["free"]
    await app.call_ok(admin, "DELETE", takedown)
    assert await download_status(app, again) == 200

    await app.call_ok(admin, "DELETE", f"files/{again['id']}")
    assert [await download_status(app, again, user) for user in (None, friend)] == [404, 200]


@pytest.mark.parametrize("storage", ["blobs", "database"])
async def test_files_stored_without_a_scan_reach_the_public_only_after_one(tmp_path, monkeypatch, storage):
    monkeypatch.setattr("modyard_folders.public.scans._DOWNLOAD_WAIT_SECONDS", 0)
    async with FoldersApp(tmp_path).opened(folders_storage=storage) as app:
        owner, other, admin = app.add_user(), app.add_user(), app.add_user("admin")
        folder = await add_public_folder(app, owner, "public")
        good, bad = [await app.add_file(owner, folder, name, name.encode(), name) for name in ("good", "bad")]
        await app.add_file(owner, await app.get_root(owner), "private", b"private")
        app.scanner = lambda _: "postponed"
        await scan_shared_files(app.runtime)
        assert [await download_status(app, good, user) for user in (None, other, owner)] == [503, 503, 200]
        copying = await app.call(other, "POST", f"folders/{folder}/copies", parent=await app.get_root(other))
        assert status_and_code(copying) == (503, "scan_pending")

        app.scanner = {b"good": "clean", b"bad": "refused"}.__getitem__
        await scan_shared_files(app.runtime)
        assert [await download_status(app, file) for file in (good, bad)] == [200, 404]
        assert await app.list_names(None, f"folders/{folder}/items") == ["good"]
        assert (await read_log(app))[-1] == ("shared-file.withheld", "bad")

        app.scanner = lambda _: "clean"
        await app.call_ok(admin, "POST", f"shared-files/{bad['id']}/scans")
        assert await download_status(app, bad) == 503
        await scan_shared_files(app.runtime)
        assert await download_status(app, bad) == 200


async def test_a_young_account_has_five_open_reports_and_can_still_reword_them(either):
    owner, young = either.add_user(), either.add_user(is_young=True)
    paths = [f"shared-files/{await add_public_folder(either, owner, f'folder {n}')}/reports" for n in range(6)]
    for path in (*paths[:5], paths[0]):
        await either.call_ok(young, "POST", path, reason="Spam")
    assert status_and_code(await either.call(young, "POST", paths[5], reason="Spam")) == (403, "account_too_new")


async def test_reports_reach_reviewers_and_a_cleanup_hides_a_users_reports_and_shares(either, monkeypatch):
    app = either
    monkeypatch.setattr("modyard_folders.public.reports.MAX_OPEN_REPORTS", 1)
    owner, player, spammer = app.add_user(), app.add_user(), app.add_user()
    reviewer, admin = app.add_user("reviewer"), app.add_user("admin")
    folder = await add_public_folder(app, owner, "public")
    file = await app.add_file(owner, folder, "free.exe")
    await app.grant(spammer, await app.add_folder(spammer, "pills"), player, "read")
    for user, reason in ((player, "First"), (player, "Second"), (spammer, "Noise")):
        report = await app.call_ok(user, "POST", f"shared-files/{file['id']}/reports", reason=reason)
    extra = await app.call(player, "POST", f"shared-files/{folder}/reports", reason="More")
    assert status_and_code(extra) == (409, "too_many_reports")
    assert (await app.call(owner, "GET", "shared-files/reports")).status_code == 403

    async def observe():
        reports = (await app.get(reviewer, "shared-files/reports"))["items"]
        return [each["reason"] for each in reports], await app.list_names(player, "folders/shared")

    await set_status(app, spammer, 1, cleaned_up=True)
    assert await observe() == (["Second"], [])
    await set_status(app, spammer, 2)
    assert await observe() == (["Second", "Noise"], ["pills"])
    resolve = f"shared-files/reports/{report['id']}/resolve"
    await app.call_ok(reviewer, "POST", resolve, note="Fine")
    assert status_and_code(await app.call(reviewer, "POST", resolve, note="")) == (409, "report_resolved")
    await app.call_ok(admin, "PUT", f"shared-files/{folder}/takedown", reason="Malware")
    resolved = (await app.get(reviewer, "shared-files/reports?state=resolved"))["items"]
    assert [(each["note"], each["public"]) for each in resolved] == [("Taken down.", False), ("Fine", False)]


async def test_strangers_cannot_fill_a_root_through_a_drop_box(app, monkeypatch):
    monkeypatch.setattr("modyard_folders.tree.limits.MAX_ITEMS", 6)
    owner, stranger = app.add_user(), app.add_user()
    box = await add_public_folder(app, owner, "box", "write")
    await app.add_folder(stranger, "one", box)
    assert status_and_code(await app.call(stranger, "POST", "folders", name="two", parent=box)) == (422, "root_full")
    await app.add_folder(owner, "two", box)
    assert await read_log(app) == [("shared-file.shared", "A private folder")]
