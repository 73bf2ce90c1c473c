"""The rules for names, versions, hidden items and the storage of bytes."""

import random
from datetime import timedelta
from uuid import uuid4

from modyard_chassis.database.columns import now
from modyard_contracts.accounts import AccountClosed, Scope, UserRef
from modyard_contracts.uploads import UnreadyUpload
from modyard_folders import jobs
from modyard_folders.calls import get_storage_used
from modyard_folders.files import contents
from tests.folders.app import FoldersApp, status_and_code
from tests.harness.in_process import deliver


async def test_a_title_is_unique_in_any_case_and_form_and_a_refused_upload_is_not_lost(app):
    user = app.add_user()
    folder = await app.add_folder(user, "art")
    file = await app.add_file(user, folder, "Straße é.odt")
    await app.add_folder(user, "Straße é.odt", folder)
    upload, adding = app.add_upload(filename="C:\\work\\notes\u202e.docx"), f"folders/{folder}/files"
    taken = await app.call(user, "POST", adding, upload=upload, title="STRASSE E\u0301.odt")
    assert status_and_code(taken) == (409, "name_taken")
    second = await app.call_ok(user, "POST", adding, upload=upload)
    assert status_and_code(await app.call(user, "POST", adding, upload=upload, title="again")) == (409, "upload_filed")
    assert (
        status_and_code(await app.call(user, "PATCH", f"files/{second['id']}", title="straße é.ODT"))[1] == "name_taken"
    )
    await app.call_ok(user, "PATCH", f"files/{second['id']}", title="Notes.docx")
    for _ in range(2):
        await app.call_ok(user, "POST", f"files/{file['id']}/copies", parent=folder)
    listed = (await app.get(user, f"folders/{folder}/items"))["items"]
    assert [(item["name"], item["type"]) for item in listed[:2]] == [
        ("Straße é.odt", "Folder"),
        ("Notes.docx", "Word document"),
    ]
    assert set(await app.list_names(user, "folders/search?q=COPY+strasse")) == {
        "Straße é (copy).odt",
        "Straße é (copy 2).odt",
    }
    assert await app.list_names(user, "folders/search?q=%25") == []
    for name in ("", "  ", "x" * 256, "a\x00b"):
        assert (await app.call(user, "POST", "folders", name=name)).status_code == 422


async def test_an_upload_that_is_not_ready_is_refused_with_its_reason(tmp_path):
    async with FoldersApp(tmp_path).opened(upload_wait=0.05) as app:
        user = app.add_user()
        folder, upload = await app.add_folder(user, "art"), str(uuid4())
        for state, status in (("unknown", 422), ("incomplete", 422), ("refused", 422), ("checking", 409)):
            app.uploads[upload] = UnreadyUpload(state=state, id=upload, reason="The reason.")
            response = await app.call(user, "POST", f"folders/{folder}/files", upload=upload)
            assert status_and_code(response) == (status, f"upload_{state}")
            assert response.json()["errors"] == [{"field": "upload", "detail": "The reason."}]


async def test_the_newest_version_is_live_unless_another_is_chosen(app):
    user = app.add_user()
    folder = await app.add_folder(user, "docs")
    first, other = await app.add_file(user, folder, "plan"), await app.add_file(user, folder, "other")
    file = f"files/{first['id']}"

    async def live():
        return (await app.get(user, file))["live"]["number"]

    second = await app.add_version(user, first)
    assert await live() == 2
    await app.call_ok(user, "PATCH", file, live=first["version_id"])
    third = await app.add_version(user, first)
    assert await live() == 1
    duplicate = await app.call_ok(user, "POST", f"{file}/copies", parent=folder)
    assert (await app.get(user, f"files/{duplicate['id']}"))["live"]["number"] == 1
    await app.call_ok(user, "PATCH", file, live=None)
    assert await live() == 3

    assert (await app.call(user, "PATCH", file, live=other["version_id"])).status_code == 404
    assert (await app.call(user, "PATCH", file, live=second["version_id"], title="other")).status_code == 409
    for method in ("GET", "DELETE"):
        assert (await app.call(user, method, f"{file}/versions/{other['version_id']}")).status_code == 404
    assert (await app.call(user, "GET", other["url"].replace(other["id"], first["id"]))).status_code == 404
    assert await live() == 3

    await app.call_ok(user, "DELETE", f"{file}/versions/{third['version_id']}")
    assert await live() == 2
    await app.call_ok(user, "DELETE", f"{file}/versions/{second['version_id']}")
    assert (
        status_and_code(await app.call(user, "DELETE", f"{file}/versions/{first['version_id']}"))[1] == "last_version"
    )
    await app.add_version(user, first)
    assert await live() == 4


async def test_a_grant_reveals_its_item_and_nothing_else(app):
    owner, guest, portal_admin = app.add_user(), app.add_user(), app.add_user("admin")
    secret = await app.add_folder(owner, "secret project")
    file = await app.add_file(owner, secret, "contract")
    await app.add_file(owner, secret, "secret sibling")
    await app.grant(owner, secret, None, "delete")
    await app.grant(owner, file["id"], guest, "admin")
    for path in (f"files/{file['id']}", "folders/shared", "folders/search?q=c", f"folders/sharing/{file['id']}"):
        answer = (await app.call(guest, "GET", path)).text
        assert "contract" in answer and "secret" not in answer and secret not in answer
    access = (await app.get(owner, f"folders/sharing/{file['id']}"))["access"]
    assert [(each["party"]["name"], each["why"], (each["source"] or {}).get("name")) for each in access] == [
        (owner.username, "owner", None),
        (guest.username, "granted", None),
        ("Everyone", "inherited", "secret project"),
    ]
    for user in (guest, portal_admin, None):
        for path in ("folders/{}", "folders/{}/items", "folders/sharing/{}", "files/{}"):
            hidden, unknown = [await app.call(user, "GET", path.format(each)) for each in (secret, uuid4())]
            assert hidden.is_error and hidden.json() == unknown.json()
    assert status_and_code(await app.call(None, "DELETE", f"folders/{secret}"))[0] == 401
    assert status_and_code(await app.call(app.add_user(scopes=[Scope.READ]), "GET", "folders"))[1] == "scope_missing"


async def test_an_unreadable_version_does_not_show_in_sizes_sort_order_or_copies(app):
    owner, reader = app.add_user(), app.add_user()
    folder = await app.add_folder(owner, "builds")
    await app.grant(owner, folder, reader, "read")
    await app.add_file(owner, folder, "small", b"1")
    large = await app.add_file(owner, folder, "large", b"22")
    hidden = await app.add_version(owner, large, b"unannounced", "sequel.zip")
    await app.stop_inheriting(owner, hidden["version_id"])
    await app.stop_inheriting(owner, await app.add_folder(owner, "sequel", folder))
    by_size = f"folders/{folder}/items?sort=size&order=desc"
    assert await app.list_names(owner, by_size) == ["sequel", "large", "small"]
    listed = (await app.get(reader, by_size))["items"]
    assert [(item["name"], item["size"]) for item in listed] == [("small", 1), ("large", None)]
    assert (await app.get(reader, f"folders/{folder}"))["children"] == 2
    assert (await app.get(reader, f"files/{large['id']}"))["live"] is None
    assert (await app.get(reader, f"files/{large['id']}/versions"))["total"] == 1
    copied = await app.call_ok(reader, "POST", f"folders/{folder}/copies", parent=await app.get_root(reader))
    assert (copied["folders"], copied["files"], copied["versions"]) == (1, 2, 2)
    for path in (f"files/{large['id']}", f"folders/{folder}"):
        naming = {"title" if "files" in path else "name": "mine"}
        assert status_and_code(await app.call(reader, "PATCH", path, **naming)) == (403, "privilege_missing")
    assert status_and_code(await app.call(reader, "PATCH", f"files/{large['id']}", live=None))[0] == 403


async def test_a_member_gains_nothing_by_moving_and_cannot_delete_the_groups_root(app):
    manager, member = app.add_user(), app.add_user()
    group = app.add_group(manager, member)
    root = (await app.get(member, f"folders/groups/{group.id}"))["id"]
    work, corner = await app.add_folder(member, "work", root), await app.add_folder(member, "corner", root)
    await app.grant(manager, corner, member, "admin")
    assert status_and_code(await app.call(member, "PATCH", f"folders/{work}", parent=corner))[1] == "move_gains_rights"
    assert status_and_code(await app.call(member, "DELETE", f"folders/{root}")) == (403, "owners_only")
    await app.stop_inheriting(member, corner)
    await app.grant(manager, root, group)
    assert await app.list_names(member, "folders") == [member.username]
    assert await app.list_names(member, "folders/shared") == ["corner"]
    assert await app.list_names(manager, f"folders/{root}/items") == ["corner", "work"]


async def test_one_protected_version_blocks_deleting_and_moving_all_above_it(app):
    owner, colleague = app.add_user(), app.add_user()
    root = await app.get_root(owner)
    await app.grant(owner, root, colleague, "admin")
    outer, elsewhere = await app.add_folder(owner, "outer"), await app.add_folder(owner, "elsewhere")
    inner = await app.add_folder(owner, "inner", outer)
    file = await app.add_file(owner, inner, "master")
    await app.add_version(owner, file)
    await app.stop_inheriting(owner, file["version_id"])
    before, path = await app.count_stored(), f"folders/{outer}"
    for blocked in (path, f"files/{file['id']}"):
        assert status_and_code(await app.call(colleague, "DELETE", blocked)) == (403, "contents_protected")
        assert status_and_code(await app.call(colleague, "PATCH", blocked, parent=elsewhere)) == (
            403,
            "contents_protected",
        )
    for below in (outer, inner):
        assert status_and_code(await app.call(owner, "PATCH", path, parent=below)) == (422, "move_into_itself")
    assert await app.count_stored() == before

    await app.grant(owner, file["version_id"], colleague, "delete")
    home = await app.get_root(colleague)
    assert status_and_code(await app.call(colleague, "PATCH", path, parent=home)) == (403, "move_changes_owner")
    await app.call_ok(colleague, "DELETE", path)
    assert "blobs" not in await app.count_stored()


async def test_closing_an_account_keeps_only_its_files_in_other_users_folders(app):
    leaver, stayer = app.add_user(), app.add_user()
    inbox = await app.add_folder(stayer, "inbox")
    await app.grant(stayer, inbox, leaver, "write")
    given = await app.add_file(leaver, inbox, "parting gift")
    await app.add_file(leaver, await app.add_folder(leaver, "own"), "draft")
    await deliver(app.runtime, *[AccountClosed(user_id=leaver.id)] * 2)
    # The account's token is still cached for a moment.
    assert (await app.call(leaver, "POST", "folders", name="late")).status_code == 404
    assert status_and_code(await app.try_grant(stayer, inbox, leaver, "read")) == (422, "party_unknown")
    assert await app.count_stored() == {"items": 4, "roots": 1, "versions": 1, "contents": 1, "blobs": 1}
    assert (await app.get(stayer, f"files/{given['id']}"))["live"]["author"] is None


async def test_bytes_are_read_from_either_storage_and_deleted_with_their_last_copy(tmp_path, database_url):
    app, content, mib = FoldersApp(tmp_path), random.Random(1).randbytes((2 << 20) + 17), 1 << 20
    user = app.add_user()
    async with app.opened(database_url, folders_storage="database"):
        folder = await app.add_folder(user, "builds")
        chunked = await app.add_file(user, folder, "build", content, "build.zip")
        empty = await app.add_file(user, folder, "empty", b"")
    async with app.opened(database_url):
        blob = await app.add_version(user, chunked, content, "build.zip")
        assert (await app.call(user, "GET", empty["url"])).content == b""
        for version in (chunked, blob):
            assert (await app.call(user, "GET", version["url"])).content == content
            for first, last in ((0, 0), (mib - 1, mib), (mib, 2 * mib - 1), (5, len(content) - 1)):
                part = await app.call(user, "GET", version["url"], {"Range": f"bytes={first}-{last}"})
                assert (part.status_code, part.content) == (206, content[first : last + 1])
            await app.call_ok(user, "POST", f"files/{version['id']}/versions/{version['version_id']}/offers", mod="m")
        assert app.sent_to_mods == [content, content]

        duplicate = await app.call_ok(user, "POST", f"folders/{folder}/copies", parent=await app.get_root(user))
        assert (await get_storage_used(app.runtime, UserRef(user_id=user.id))).size == 2 * len(content)
        await app.call_ok(user, "DELETE", f"folders/{folder}")
        assert (await app.count_stored()).items() >= {"contents": 3, "chunks": 3, "blobs": 1}.items()
        await app.call_ok(user, "DELETE", f"folders/{duplicate['id']}")
        assert await app.count_stored() == {"items": 1, "roots": 1}


async def test_bytes_that_a_crash_left_without_a_version_are_swept(app, monkeypatch):
    storing = contents.store_upload(app.runtime, app.uploads[app.add_upload()])
    await storing.__aenter__()  # The block never ends, as if the process were killed here.
    assert await app.count_stored() == {"contents": 1, "blobs": 1}
    monkeypatch.setattr(jobs, "now", lambda: now() + timedelta(hours=4))
    assert await app.count_stored() == {}
    await storing.__aexit__(None, None, None)


async def test_a_name_conflict_gives_the_existing_id_only_to_those_who_may_read_it(app):
    owner, guest = app.add_user(), app.add_user()
    folder = await app.add_folder(owner, "drop box")
    file = await app.add_file(owner, folder, "plan.txt")
    await app.grant(owner, folder, guest, "write")
    for user, existing in ((owner, file["id"]), (guest, None)):
        taken = await app.call(user, "POST", f"folders/{folder}/files", upload=app.add_upload())
        assert (status_and_code(taken), taken.json()["errors"][0]["existing"]) == ((409, "name_taken"), existing)
    await app.grant(owner, file["version_id"], guest, "read")
    assert [entry["file_id"] for entry in (await app.get(guest, "folders/shared"))["items"]] == [file["id"]]


async def test_names_sort_naturally_and_shared_bytes_count_once_on_either_database(tmp_path, database_url):
    async with FoldersApp(tmp_path).opened(database_url) as app:
        owner, copier = app.add_user(), app.add_user()
        folder = await app.add_folder(owner, "maps")
        names = ["02", "2", "10", "_old", "Éclair", "map 9.png", "Map 10.png", "zebra", "Ж-3", "ж-20"]
        made = [await app.add_folder(owner, name, folder) for name in ("0", *names[-2::-1])]
        await app.call_ok(owner, "PATCH", f"folders/{made[0]}", name=names[-1])
        await app.add_file(owner, folder, "1", b"seven b")
        await app.grant(owner, folder, copier, "read")
        duplicate = await app.call_ok(copier, "POST", f"folders/{folder}/copies", parent=await app.get_root(copier))
        assert await app.list_names(owner, f"folders/{folder}/items") == [*names, "1"]
        assert await app.list_names(copier, f"folders/{duplicate['id']}/items?sort=type&order=desc") == [
            *names[::-1],
            "1",
        ]

        async def charged():
            return [(await get_storage_used(app.runtime, UserRef(user_id=user.id))).size for user in (owner, copier)]

        assert await charged() == [7, 0]
        await app.call_ok(owner, "DELETE", f"folders/{folder}")
        assert await charged() == [0, 7]
