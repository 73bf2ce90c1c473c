"""What must hold on both databases: few queries, the limits, and changes that meet."""

import asyncio
from itertools import pairwise
from uuid import UUID, uuid4

from sqlalchemy import event, insert, select

from modyard_folders.tables import Item, Version
from modyard_folders.tree.limits import MAX_DEPTH
from tests.folders.office import Office, refusal


async def bury(office, user, top, levels):
    """A chain of folders below `top`, written straight to the table. Returns their ids."""
    ids = [UUID(top), *(uuid4() for _ in range(levels))]
    common = {"owner_id": user.id, "kind": "folder", "name": "down", "key": "down"}
    async with office.runtime.db.write() as transaction:
        await transaction.execute(insert(Item), [{"id": b, "parent_id": a, **common} for a, b in pairwise(ids)])
    return [str(each) for each in ids[1:]]


async def fill(office, user, folder, like, count):
    """`count` files in the folder, whose versions share the contents of `like`."""
    async with office.runtime.db.write() as transaction:
        connection = await transaction.connection()
        version = (await connection.execute(select(Version).where(Version.id == UUID(like["version_id"])))).one()
        pairs = [(uuid4(), uuid4(), f"{number:05}") for number in range(count)]
        files = [{"id": f, "parent_id": UUID(folder), "live_id": v, "name": n, "key": n} for f, v, n in pairs]
        versions = [{"id": v, "parent_id": f, "name": "plan.txt", "key": "1"} for f, v, _ in pairs]
        await connection.execute(insert(Item).values(owner_id=user.id, kind="file"), files)
        await connection.execute(insert(Item).values(owner_id=user.id, kind="version"), versions)
        await connection.execute(insert(Version), [{**version._asdict(), "id": v} for _, v, _ in pairs])


async def queries_for(office, user, path):
    statements = []

    def note(_connection, _cursor, statement, *_):
        statements.append(statement)

    event.listen(office.runtime.db.engine.sync_engine, "before_cursor_execute", note)
    try:
        return await office.get(user, path), len(statements)
    finally:
        event.remove(office.runtime.db.engine.sync_engine, "before_cursor_execute", note)


async def test_a_listing_takes_as_many_queries_with_10000_files_at_depth_50_as_with_one(tmp_path, database_url):
    async with Office(tmp_path).opened(database_url) as office:
        owner, reader = office.user(), office.user()
        top = await office.folder(owner, "top")
        await office.grant(owner, top, reader, "read")
        only = await office.file(owner, top, "only")
        _, few = await queries_for(office, reader, f"folders/{top}/items")
        _, few_for_path = await queries_for(office, reader, f"folders/{top}")

        deep = (await bury(office, owner, top, 49))[-1]
        await fill(office, owner, deep, only, 10_000)
        for query in ("per_page=100&page=100", "sort=size&order=desc", "sort=date", "sort=type"):
            listed, queries = await queries_for(office, reader, f"folders/{deep}/items?{query}")
            assert (listed["total"], listed["items"][0]["size"], queries) == (10_000, 5, few)
        shown, queries = await queries_for(office, reader, f"folders/{deep}")
        assert (len(shown["path"]), shown["children"], queries) == (49, 10_000, few_for_path)
        assert 0 < few <= 7
        assert await office.names(reader, "folders/search?q=09999") == ["09999"]


async def test_two_replicas_make_no_cycle_no_twin_and_no_leak(tmp_path, postgres):
    url = postgres.fresh_url()
    one, two = Office(tmp_path), Office(tmp_path)
    two.users, two.uploads = one.users, one.uploads
    async with one.opened(url, folders_storage="database"), two.opened(url):
        user = one.user()

        async def both(method, *requests):
            calls = (o.call(user, method, path, **body) for o, (path, body) in zip((one, two), requests, strict=True))
            return sorted(response.status_code for response in await asyncio.gather(*calls))

        assert await both("POST", ("folders", {"name": "same"}), ("folders", {"name": "SAME"})) == [201, 409]
        for turn in range(4):
            a, b = [await one.folder(user, f"{name}{turn}") for name in "ab"]
            filing = [(f"folders/{folder}/files", {"upload": upload}) for upload in [one.upload()] for folder in (a, b)]
            assert await both("POST", *filing) == [201, 409]
            assert await both("PATCH", (f"folders/{a}", {"parent": b}), (f"folders/{b}", {"parent": a})) == [204, 422]
            file = await one.file(user, a, "shared bytes")
            twin = await one.done(user, "POST", f"files/{file['id']}/copies", parent=b)
            assert await both("DELETE", (f"files/{file['id']}", {}), (f"files/{twin['id']}", {})) == [204, 204]
        assert (await one.left())["contents"] == 4
        await two.done(user, "DELETE", f"folders/{await one.root(user)}")
        assert await one.left() == {}
    postgres.drop(url)


async def test_each_limit_refuses_clearly_and_the_deepest_tree_can_be_deleted(office, monkeypatch):
    user, other = office.user(), office.user()
    root = await office.root(user)
    chain = await bury(office, user, root, MAX_DEPTH - 1)
    bottom = await office.folder(user, "bottom", chain[-1])
    await office.file(user, bottom, "a file still fits")
    pair = await office.folder(user, "pair")
    await office.folder(user, "inner", pair)
    assert refusal(await office.call(user, "POST", "folders", name="x", parent=bottom)) == (422, "too_deep")
    assert refusal(await office.call(user, "PATCH", f"folders/{pair}", parent=chain[-1])) == (422, "too_deep")
    assert refusal(await office.call(user, "POST", f"folders/{pair}/copies", parent=chain[-1])) == (422, "too_deep")
    await office.done(user, "PATCH", f"folders/{pair}", parent=chain[-2])

    monkeypatch.setattr("modyard_folders.tree.copies.MAX_COPIED", 50)
    monkeypatch.setattr("modyard_folders.tree.limits.MAX_ITEMS", (await office.left())["items"] + 1)
    monkeypatch.setattr("modyard_folders.permissions.grants.MAX_GRANTS", 1)
    assert refusal(await office.call(user, "POST", f"folders/{chain[0]}/copies", parent=root))[1] == "copy_too_large"
    assert refusal(await office.call(user, "POST", f"folders/{pair}/copies", parent=root))[1] == "root_full"
    await office.grant(user, root, other, "read")
    await office.grant(user, root, other, "write")
    assert refusal(await office.granting(user, root, None, "read")) == (422, "too_many_grants")

    await office.done(user, "DELETE", f"folders/{root}")
    assert await office.left() == {}
