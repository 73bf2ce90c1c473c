"""The number of queries, the limits, and concurrent changes."""

import asyncio
from itertools import pairwise
from uuid import UUID, uuid4

import pytest
from sqlalchemy import event, insert, select

from modyard_folders.tables import Item, Version
from modyard_folders.tree.limits import MAX_DEPTH
from tests.folders.app import FoldersApp, status_and_code


async def insert_nested_folders(app, user, top, levels):
    """Insert a chain of folders below `top` directly into the table, and return their ids."""
    ids = [UUID(top), *(uuid4() for _ in range(levels))]
    common = {"owner_id": user.id, "kind": "folder", "name": "down", "key": "down"}
    async with app.runtime.db.write() as transaction:
        await transaction.execute(insert(Item), [{"id": b, "parent_id": a, **common} for a, b in pairwise(ids)])
    return [str(each) for each in ids[1:]]


async def insert_files(app, user, folder, like, count):
    """Insert `count` files into the folder. Their versions share the content of `like`."""
    async with app.runtime.db.write() as transaction:
        connection = await transaction.connection()
        version = (await connection.execute(select(Version).where(Version.id == UUID(like["version_id"])))).one()
        pairs = [(uuid4(), uuid4(), f"{number:05}") for number in range(count)]
        files = [{"id": f, "parent_id": UUID(folder), "live_id": v, "name": n, "key": n} for f, v, n in pairs]
        versions = [{"id": v, "parent_id": f, "name": "plan.txt", "key": "1"} for f, v, _ in pairs]
        await connection.execute(insert(Item).values(owner_id=user.id, kind="file"), files)
        await connection.execute(insert(Item).values(owner_id=user.id, kind="version"), versions)
        await connection.execute(insert(Version), [{**version._asdict(), "id": v} for _, v, _ in pairs])


async def count_queries(app, user, path):
    statements = []

    def record(_connection, _cursor, statement, *_):
        if "FROM settings" not in statement:  # The stored settings are read once a second, whatever the requests.
            statements.append(statement)

    event.listen(app.runtime.db.engine.sync_engine, "before_cursor_execute", record)
    try:
        return await app.get(user, path), len(statements)
    finally:
        event.remove(app.runtime.db.engine.sync_engine, "before_cursor_execute", record)


@pytest.mark.slow
async def test_a_listing_takes_as_many_queries_with_10000_files_at_depth_50_as_with_one(tmp_path, database_url):
    async with FoldersApp(tmp_path).opened(database_url) as app:
        owner, reader = app.add_user(), app.add_user()
        top = await app.add_folder(owner, "top")
        await app.grant(owner, top, reader, "read")
        only = await app.add_file(owner, top, "only")
        _, baseline = await count_queries(app, reader, f"folders/{top}/items")
        _, path_baseline = await count_queries(app, reader, f"folders/{top}")

        deep = (await insert_nested_folders(app, owner, top, 49))[-1]
        await insert_files(app, owner, deep, only, 10_000)
        for query in ("per_page=100&page=100", "sort=size&order=desc", "sort=date", "sort=type"):
            listed, queries = await count_queries(app, reader, f"folders/{deep}/items?{query}")
            assert (listed["total"], listed["items"][0]["size"], queries) == (10_000, 5, baseline)
        shown, queries = await count_queries(app, reader, f"folders/{deep}")
        assert (len(shown["path"]), shown["children"], queries) == (49, 10_000, path_baseline)
        assert 0 < baseline <= 7
        assert await app.list_names(reader, "folders/search?q=09999") == ["09999"]


async def test_concurrent_changes_on_two_replicas_leave_no_cycle_duplicate_or_unused_bytes(tmp_path, postgres):
    url = postgres.fresh_url()
    one, two = FoldersApp(tmp_path), FoldersApp(tmp_path)
    two.users, two.uploads = one.users, one.uploads
    async with one.opened(url, folders_storage="database"), two.opened(url):
        user = one.add_user()

        async def both(method, *requests):
            calls = (o.call(user, method, path, **body) for o, (path, body) in zip((one, two), requests, strict=True))
            return sorted(response.status_code for response in await asyncio.gather(*calls))

        assert await both("POST", ("folders", {"name": "same"}), ("folders", {"name": "SAME"})) == [201, 409]
        for attempt in range(4):
            a, b = [await one.add_folder(user, f"{name}{attempt}") for name in "ab"]
            same_upload = [
                (f"folders/{folder}/files", {"upload": upload}) for upload in [one.add_upload()] for folder in (a, b)
            ]
            assert await both("POST", *same_upload) == [201, 409]
            assert await both("PATCH", (f"folders/{a}", {"parent": b}), (f"folders/{b}", {"parent": a})) == [204, 422]
            file = await one.add_file(user, a, "shared bytes")
            duplicate = await one.call_ok(user, "POST", f"files/{file['id']}/copies", parent=b)
            assert await both("DELETE", (f"files/{file['id']}", {}), (f"files/{duplicate['id']}", {})) == [204, 204]
        assert (await one.count_stored())["contents"] == 4
        await two.call_ok(user, "DELETE", f"folders/{await one.get_root(user)}")
        assert await one.count_stored() == {}
    postgres.drop(url)


async def test_each_limit_refuses_clearly_and_the_deepest_tree_can_be_deleted(app, monkeypatch):
    user, other = app.add_user(), app.add_user()
    root = await app.get_root(user)
    chain = await insert_nested_folders(app, user, root, MAX_DEPTH - 1)
    bottom = await app.add_folder(user, "bottom", chain[-1])
    await app.add_file(user, bottom, "a file still fits")
    pair = await app.add_folder(user, "pair")
    await app.add_folder(user, "inner", pair)
    assert status_and_code(await app.call(user, "POST", "folders", name="x", parent=bottom)) == (422, "too_deep")
    assert status_and_code(await app.call(user, "PATCH", f"folders/{pair}", parent=chain[-1])) == (422, "too_deep")
    assert status_and_code(await app.call(user, "POST", f"folders/{pair}/copies", parent=chain[-1])) == (
        422,
        "too_deep",
    )
    await app.call_ok(user, "PATCH", f"folders/{pair}", parent=chain[-2])

    monkeypatch.setattr("modyard_folders.tree.copies.MAX_COPIED", 50)
    monkeypatch.setattr("modyard_folders.tree.limits.MAX_ITEMS", (await app.count_stored())["items"] + 1)
    monkeypatch.setattr("modyard_folders.permissions.grants.MAX_GRANTS", 1)
    assert (
        status_and_code(await app.call(user, "POST", f"folders/{chain[0]}/copies", parent=root))[1] == "copy_too_large"
    )
    assert status_and_code(await app.call(user, "POST", f"folders/{pair}/copies", parent=root))[1] == "root_full"
    await app.grant(user, root, other, "read")
    await app.grant(user, root, other, "write")
    assert status_and_code(await app.try_grant(user, root, None, "read")) == (422, "too_many_grants")

    await app.call_ok(user, "DELETE", f"folders/{root}")
    assert await app.count_stored() == {}
