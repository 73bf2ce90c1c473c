"""Names, versions, what is revealed, and where the bytes are."""

import random
from datetime import timedelta
from uuid import uuid4

from modyard_chassis.database.columns import now
from modyard_contracts.accounts import AccountClosed, Owner, Scope
from modyard_folders import jobs
from modyard_folders.calls import get_storage_used
from modyard_folders.files import contents
from tests.folders.office import Office, refusal
from tests.harness.in_process import deliver


async def test_a_title_is_unique_in_any_case_and_form_and_a_refused_upload_is_not_lost(office):
    user = office.user()
    folder = await office.folder(user, "art")
    file = await office.file(user, folder, "Straße é.odt")
    await office.folder(user, "Straße é.odt", folder)
    upload, adding = office.upload(filename="C:\\work\\notes\u202e.docx"), f"folders/{folder}/files"
    taken = await office.call(user, "POST", adding, upload=upload, title="STRASSE E\u0301.odt")
    assert refusal(taken) == (409, "name_taken")
    second = await office.done(user, "POST", adding, upload=upload)
    assert refusal(await office.call(user, "POST", adding, upload=upload, title="again")) == (409, "upload_filed")
    assert refusal(await office.call(user, "PATCH", f"files/{second['id']}", title="straße é.ODT"))[1] == "name_taken"
    await office.done(user, "PATCH", f"files/{second['id']}", title="Notes.docx")
    for _ in range(2):
        await office.done(user, "POST", f"files/{file['id']}/copies", parent=folder)
    listed = (await office.get(user, f"folders/{folder}/items"))["items"]
    assert [(item["name"], item["type"]) for item in listed[:2]] == [
        ("Straße é.odt", "Folder"),
        ("Notes.docx", "Word document"),
    ]
    assert set(await office.names(user, "folders/search?q=COPY+strasse")) == {
        "Straße é (copy).odt",
        "Straße é (copy 2).odt",
    }
    assert await office.names(user, "folders/search?q=%25") == []
    for name in ("", "  ", "x" * 256, "a\x00b"):
        assert (await office.call(user, "POST", "folders", name=name)).status_code == 422


async def test_the_newest_version_is_live_unless_another_is_chosen(office):
    user = office.user()
    folder = await office.folder(user, "docs")
    first, other = await office.file(user, folder, "plan"), await office.file(user, folder, "other")
    file = f"files/{first['id']}"

    async def live():
        return (await office.get(user, file))["live"]["number"]

    second = await office.version(user, first)
    assert await live() == 2
    await office.done(user, "PATCH", file, live=first["version_id"])
    third = await office.version(user, first)
    assert await live() == 1
    twin = await office.done(user, "POST", f"{file}/copies", parent=folder)
    assert (await office.get(user, f"files/{twin['id']}"))["live"]["number"] == 1
    await office.done(user, "PATCH", file, live=None)
    assert await live() == 3

    assert (await office.call(user, "PATCH", file, live=other["version_id"])).status_code == 404
    assert (await office.call(user, "PATCH", file, live=second["version_id"], title="other")).status_code == 409
    for method in ("GET", "DELETE"):
        assert (await office.call(user, method, f"{file}/versions/{other['version_id']}")).status_code == 404
    assert (await office.call(user, "GET", other["url"].replace(other["id"], first["id"]))).status_code == 404
    assert await live() == 3

    await office.done(user, "DELETE", f"{file}/versions/{third['version_id']}")
    assert await live() == 2
    await office.done(user, "DELETE", f"{file}/versions/{second['version_id']}")
    assert refusal(await office.call(user, "DELETE", f"{file}/versions/{first['version_id']}"))[1] == "last_version"
    await office.version(user, first)
    assert await live() == 4


async def test_a_grant_reveals_its_item_and_nothing_else(office):
    owner, guest, portal_admin = office.user(), office.user(), office.user("admin")
    secret = await office.folder(owner, "secret project")
    file = await office.file(owner, secret, "contract")
    await office.file(owner, secret, "secret sibling")
    await office.grant(owner, secret, None, "delete")
    await office.grant(owner, file["id"], guest, "admin")
    for path in (f"files/{file['id']}", "folders/shared", "folders/search?q=c", f"folders/sharing/{file['id']}"):
        answer = (await office.call(guest, "GET", path)).text
        assert "contract" in answer and "secret" not in answer and secret not in answer
    access = (await office.get(owner, f"folders/sharing/{file['id']}"))["access"]
    assert [(each["party"]["name"], each["why"], (each["source"] or {}).get("name")) for each in access] == [
        (owner.username, "owner", None),
        (guest.username, "granted", None),
        ("Everyone", "inherited", "secret project"),
    ]
    for user in (guest, portal_admin, None):
        for path in ("folders/{}", "folders/{}/items", "folders/sharing/{}", "files/{}"):
            hidden, unknown = [await office.call(user, "GET", path.format(each)) for each in (secret, uuid4())]
            assert hidden.is_error and hidden.json() == unknown.json()
    assert refusal(await office.call(None, "DELETE", f"folders/{secret}"))[0] == 401
    assert refusal(await office.call(office.user(scopes=[Scope.READ]), "GET", "folders"))[1] == "scope_missing"


async def test_a_version_that_one_may_not_read_shows_in_no_size_order_or_copy(office):
    owner, reader = office.user(), office.user()
    folder = await office.folder(owner, "builds")
    await office.grant(owner, folder, reader, "read")
    await office.file(owner, folder, "small", b"1")
    large = await office.file(owner, folder, "large", b"22")
    hidden = await office.version(owner, large, b"unannounced", "sequel.zip")
    await office.cut_off(owner, hidden["version_id"])
    await office.cut_off(owner, await office.folder(owner, "sequel", folder))
    by_size = f"folders/{folder}/items?sort=size&order=desc"
    assert await office.names(owner, by_size) == ["sequel", "large", "small"]
    listed = (await office.get(reader, by_size))["items"]
    assert [(item["name"], item["size"]) for item in listed] == [("small", 1), ("large", None)]
    assert (await office.get(reader, f"folders/{folder}"))["children"] == 2
    assert (await office.get(reader, f"files/{large['id']}"))["live"] is None
    assert (await office.get(reader, f"files/{large['id']}/versions"))["total"] == 1
    copied = await office.done(reader, "POST", f"folders/{folder}/copies", parent=await office.root(reader))
    assert (copied["folders"], copied["files"], copied["versions"]) == (1, 2, 2)
    for path in (f"files/{large['id']}", f"folders/{folder}"):
        naming = {"title" if "files" in path else "name": "mine"}
        assert refusal(await office.call(reader, "PATCH", path, **naming)) == (403, "privilege_missing")
    assert refusal(await office.call(reader, "PATCH", f"files/{large['id']}", live=None))[0] == 403


async def test_a_member_gains_nothing_by_moving_and_cannot_delete_the_groups_root(office):
    manager, member = office.user(), office.user()
    group = office.group(manager, member)
    root = (await office.get(member, f"folders/groups/{group.id}"))["id"]
    work, corner = await office.folder(member, "work", root), await office.folder(member, "corner", root)
    await office.grant(manager, corner, member, "admin")
    assert refusal(await office.call(member, "PATCH", f"folders/{work}", parent=corner))[1] == "move_gains_rights"
    assert refusal(await office.call(member, "DELETE", f"folders/{root}")) == (403, "owners_only")
    await office.cut_off(member, corner)
    await office.grant(manager, root, group)
    assert await office.names(member, "folders") == [member.username]
    assert await office.names(member, "folders/shared") == ["corner"]
    assert await office.names(manager, f"folders/{root}/items") == ["corner", "work"]


async def test_one_protected_version_blocks_deleting_and_moving_all_above_it(office):
    owner, colleague = office.user(), office.user()
    root = await office.root(owner)
    await office.grant(owner, root, colleague, "admin")
    outer, elsewhere = await office.folder(owner, "outer"), await office.folder(owner, "elsewhere")
    inner = await office.folder(owner, "inner", outer)
    file = await office.file(owner, inner, "master")
    await office.version(owner, file)
    await office.cut_off(owner, file["version_id"])
    before, path = await office.left(), f"folders/{outer}"
    for blocked in (path, f"files/{file['id']}"):
        assert refusal(await office.call(colleague, "DELETE", blocked)) == (403, "contents_protected")
        assert refusal(await office.call(colleague, "PATCH", blocked, parent=elsewhere)) == (403, "contents_protected")
    for below in (outer, inner):
        assert refusal(await office.call(owner, "PATCH", path, parent=below)) == (422, "move_into_itself")
    assert await office.left() == before

    await office.grant(owner, file["version_id"], colleague, "delete")
    home = await office.root(colleague)
    assert refusal(await office.call(colleague, "PATCH", path, parent=home)) == (403, "move_changes_owner")
    await office.done(colleague, "DELETE", path)
    assert "blobs" not in await office.left()


async def test_a_closed_account_leaves_only_what_it_gave_to_others(office):
    leaver, stayer = office.user(), office.user()
    theirs = await office.folder(stayer, "inbox")
    await office.grant(stayer, theirs, leaver, "write")
    given = await office.file(leaver, theirs, "parting gift")
    await office.file(leaver, await office.folder(leaver, "own"), "draft")
    await deliver(office.runtime, *[AccountClosed(user_id=leaver.id)] * 2)
    # Its token is still remembered for a moment.
    assert (await office.call(leaver, "POST", "folders", name="late")).status_code == 404
    assert refusal(await office.granting(stayer, theirs, leaver, "read")) == (422, "party_unknown")
    assert await office.left() == {"items": 4, "roots": 1, "versions": 1, "contents": 1, "blobs": 1}
    assert (await office.get(stayer, f"files/{given['id']}"))["live"]["author"] is None


async def test_each_version_is_read_from_where_it_was_put_and_goes_with_its_last_copy(tmp_path, database_url):
    office, content, mib = Office(tmp_path), random.Random(1).randbytes((2 << 20) + 17), 1 << 20
    user = office.user()
    async with office.opened(database_url, folders_storage="database"):
        folder = await office.folder(user, "builds")
        chunked = await office.file(user, folder, "build", content, "build.zip")
        empty = await office.file(user, folder, "empty", b"")
    async with office.opened(database_url):
        blob = await office.version(user, chunked, content, "build.zip")
        assert (await office.call(user, "GET", empty["url"])).content == b""
        for version in (chunked, blob):
            assert (await office.call(user, "GET", version["url"])).content == content
            for first, last in ((0, 0), (mib - 1, mib), (mib, 2 * mib - 1), (5, len(content) - 1)):
                part = await office.call(user, "GET", version["url"], {"Range": f"bytes={first}-{last}"})
                assert (part.status_code, part.content) == (206, content[first : last + 1])
            await office.done(user, "POST", f"files/{version['id']}/versions/{version['version_id']}/offers", mod="m")
        assert office.offered == [content, content]

        twin = await office.done(user, "POST", f"folders/{folder}/copies", parent=await office.root(user))
        assert (await get_storage_used(office.runtime, Owner(user_id=user.id))).size == 2 * len(content)
        await office.done(user, "DELETE", f"folders/{folder}")
        assert (await office.left()).items() >= {"contents": 3, "chunks": 3, "blobs": 1}.items()
        await office.done(user, "DELETE", f"folders/{twin['id']}")
        assert await office.left() == {"items": 1, "roots": 1}


async def test_bytes_that_a_crash_left_without_a_version_are_swept(office, monkeypatch):
    arriving = contents.store_upload(office.runtime, office.uploads[office.upload()])
    await arriving.__aenter__()  # and no further, as in a process that is killed here
    assert await office.left() == {"contents": 1, "blobs": 1}
    monkeypatch.setattr(jobs, "now", lambda: now() + timedelta(hours=4))
    assert await office.left() == {}
    await arriving.__aexit__(None, None, None)


async def test_a_taken_name_leads_to_its_bearer_only_for_those_who_may_read_it(office):
    owner, guest = office.user(), office.user()
    folder = await office.folder(owner, "drop box")
    file = await office.file(owner, folder, "plan.txt")
    await office.grant(owner, folder, guest, "write")
    for user, existing in ((owner, file["id"]), (guest, None)):
        taken = await office.call(user, "POST", f"folders/{folder}/files", upload=office.upload())
        assert (refusal(taken), taken.json()["errors"][0]["existing"]) == ((409, "name_taken"), existing)
    await office.grant(owner, file["version_id"], guest, "read")
    assert [entry["file_id"] for entry in (await office.get(guest, "folders/shared"))["items"]] == [file["id"]]


async def test_names_sort_naturally_and_shared_bytes_count_once_on_either_database(tmp_path, database_url):
    async with Office(tmp_path).opened(database_url) as office:
        owner, copier = office.user(), office.user()
        folder = await office.folder(owner, "maps")
        names = ["02", "2", "10", "_old", "Éclair", "map 9.png", "Map 10.png", "zebra", "Ж-3", "ж-20"]
        made = [await office.folder(owner, name, folder) for name in ("0", *names[-2::-1])]
        await office.done(owner, "PATCH", f"folders/{made[0]}", name=names[-1])
        await office.file(owner, folder, "1", b"seven b")
        await office.grant(owner, folder, copier, "read")
        twin = await office.done(copier, "POST", f"folders/{folder}/copies", parent=await office.root(copier))
        assert await office.names(owner, f"folders/{folder}/items") == [*names, "1"]
        assert await office.names(copier, f"folders/{twin['id']}/items?sort=type&order=desc") == [*names[::-1], "1"]

        async def charged():
            return [(await get_storage_used(office.runtime, Owner(user_id=user.id))).size for user in (owner, copier)]

        assert await charged() == [7, 0]
        await office.done(owner, "DELETE", f"folders/{folder}")
        assert await charged() == [0, 7]
