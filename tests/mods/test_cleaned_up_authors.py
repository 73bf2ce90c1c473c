"""What a cleanup does to a user's mods, uploads and buyers, and the admins' lists."""

import asyncio
import random
from uuid import uuid4

import pytest
from sqlalchemy import select

from modyard_chassis.problems import Forbidden
from modyard_chassis.user_status import store_user_status
from modyard_contracts.accounts import Identity
from modyard_mods.cleanup.queries import list_mods
from modyard_mods.cleanup.schemas import AdminModFilters
from modyard_mods.editing import edits
from modyard_mods.editing.schemas import NewMod
from modyard_mods.inventory import take_inventory
from modyard_mods.service import service
from modyard_mods.tables import Mod
from tests.harness import eventually, make_zip
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.in_process import deliver, opened_service, status_of
from tests.harness.samples import make_image
from tests.harness.user import succeeded


def clean_up(portal, user):
    succeeded(portal.admin().post(f"/api/v1/users/{user.username}/cleanup", json={"reason": "Spam"}))


def undo(portal, user):
    succeeded(portal.admin().delete(f"/api/v1/users/{user.username}/cleanup"))


def read_all(user, path, **params):
    items = []
    while page := succeeded(user.get(path, params={**params, "per_page": 100, "page": len(items) // 100 + 1})).json():
        items += page["items"]
        if len(items) >= page["total"]:
            break
    return items


def statuses(portal, author):
    return {mod["id"]: mod["status"] for mod in read_all(portal.admin(), "/api/v1/admin/mods", author=author.username)}


async def test_mods_follow_the_newest_status_and_a_mod_that_is_being_created_is_hidden_too(
    tmp_path, database_url, monkeypatch
):
    author = Identity(id=uuid4(), username="Author", role="member", scopes=[])
    async with opened_service(service, tmp_path, database_url) as runtime:

        async def read_statuses():
            async with runtime.db.connect() as connection:
                return list(await connection.scalars(select(Mod.status)))

        record_revision, handlers = edits.record_revision, []

        async def record_after_the_event_has_arrived(*arguments):
            handlers.append(asyncio.create_task(deliver(runtime, status_of(author, 1, cleaned_up=True))))
            await asyncio.wait(handlers, timeout=0.2)
            await record_revision(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(edits, "record_revision", record_after_the_event_has_arrived)
            mod_id = await edits.create_mod(runtime, author, NewMod(title="Free coins", summary="Click here"))
        await handlers[0]
        assert await read_statuses() == ["cleaned_up"]
        with pytest.raises(Forbidden):
            await edits.create_mod(runtime, author, NewMod(title="Too late"))

        for newest in (4, 7, 10):
            events = [status_of(author, n, cleaned_up=n % 2) for n in range(1, newest + 1)]
            await deliver(runtime, *random.Random(newest).sample(events * 2, newest * 2))
            assert await read_statuses() == ["cleaned_up" if newest % 2 else "draft"]

        await store_user_status(runtime.db, status_of(author, 11, cleaned_up=True))
        [finding] = (await take_inventory(runtime.db)).findings
        await finding.repair()
        assert (await take_inventory(runtime.db)).findings == []

        await edits.create_mod(
            runtime, author.model_copy(update={"id": uuid4(), "username": "b"}), NewMod(title="Tanks")
        )
        for filters, expected in (
            ({}, ["Tanks", "Free coins"]),
            ({"per_page": 1, "page": 2}, ["Free coins"]),
            ({"status": "cleaned_up", "author": "AUTHOR", "game": "default", "q": "FREE cli"}, ["Free coins"]),
            ({"status": "draft"}, ["Tanks"]),
            ({"q": str(mod_id)}, ["Free coins"]),
            ({"q": "%"}, []),
            ({"game": "other"}, []),
        ):
            async with runtime.db.connect() as connection:
                assert [
                    mod.title for mod in (await list_mods(connection, AdminModFilters(**filters))).items
                ] == expected


def test_a_cleaned_up_authors_mod_leaves_every_public_place_and_comes_back(portal):
    spammer, honest, visitor, admin = portal.member(), portal.member(), portal.anonymous(), portal.admin()
    word = f"zq{uuid4().hex[:10]}"
    mod = spammer.publish_mod(title=f"Free {word}", images={"a.png": make_image(32, 18)}, version="1.0")
    victim = honest.publish_mod()
    succeeded(spammer.put(f"/api/v1/mods/{victim['id']}/vote", json={"value": "down"}))
    succeeded(spammer.post(f"/api/v1/mods/{victim['id']}/reviews", json={"stars": 0, "text": "Bad"}))
    succeeded(spammer.post(f"/api/v1/mods/{victim['id']}/reports", json={"reason": word}))
    succeeded(honest.post(f"/api/v1/mods/{mod['id']}/reports", json={"reason": word}))
    post = succeeded(honest.post(f"/api/v1/mods/{victim['id']}/comments", json={"text": "Hello"})).json()
    succeeded(spammer.post(f"/api/v1/mods/{victim['id']}/comments/{post['id']}/reports", json={"reason": word}))
    waiting_upload = spammer.upload(mod, "more.zip", make_zip())
    urls = [f"/mods/{mod['slug']}", f"/api/v1/mods/{mod['id']}", f"/v2/project/{mod['slug']}", mod["files"][0]["url"]]
    urls += [mod["images"][0]["urls"]["160x90"], f"/api/v1/bundles?element={mod['element_id']}@1.0"]
    urls += [f"/api/v1/mods/{mod['id']}/{part}" for part in ("closure", "dependents", "comments")]
    lists = ["/api/v1/mods?sort=new", f"/api/v1/mods?q={word}", f"/v2/search?query={word}", "/feeds/mods.atom", "/"]

    def look():
        shown = visitor.mod(victim)
        return (
            {visitor.get(url, follow_redirects=True).status_code for url in urls},
            {mod["slug"] in succeeded(visitor.get(url)).text for url in lists},
            sum(report["reason"] == word for report in read_all(admin, "/api/v1/reports")),
            (shown["rating_down"], shown["reviews"]),
        )

    eventually(lambda: look() == ({200}, {True}, 2, (1, 1)))
    eventually(lambda: visitor.get("/api/v1/statistics").json()["mods"] == visitor.get("/api/v1/mods").json()["total"])
    public_mods = visitor.get("/api/v1/statistics").json()["mods"]

    clean_up(portal, spammer)

    eventually(lambda: look() == ({404}, {False}, 0, (0, 0)))
    assert visitor.get("/api/v1/statistics").json()["mods"] == public_mods - 1
    assert "cleaned up after" in succeeded(admin.get(f"/mods/{mod['slug']}")).text
    succeeded(admin.get(f"/mod-management/edit-mod/{mod['id']}"))
    for name, mark in (("votes", "void"), ("posts", "hidden"), ("reports", "hidden"), ("post-reports", "hidden")):
        path = f"/api/v1/users/{spammer.username.upper()}/{name}"
        assert [(item["mod"]["slug"], item[mark]) for item in read_all(admin, path)] == [(victim["slug"], True)]
        assert [user.get(path).status_code for user in (visitor, honest, portal.reviewer())] == [401, 403, 403]
        assert admin.get(f"/api/v1/users/{word}/{name}").json()["code"] == "user_not_found"
    assert [user.get("/api/v1/admin/mods").status_code for user in (visitor, portal.reviewer())] == [401, 403]

    undo(portal, spammer)

    eventually(lambda: look() == ({200}, {True}, 2, (1, 1)))
    spammer.sign_in()
    eventually(lambda: spammer.edit(mod, files={"add": [{"upload": waiting_upload}]}).is_success)


def test_undoing_a_cleanup_restores_each_status_and_the_place_in_the_review_queue(reviewed):
    spammer, admin = reviewed.member(), reviewed.admin()
    waiting, refused, taken_down, archived = (
        spammer.publish_mod({"a.zip": make_zip({"a": uuid4().hex})}) for _ in range(4)
    )
    draft, later = spammer.create_mod(), reviewed.member().publish_mod()
    succeeded(admin.post(f"/api/v1/submissions/{refused['files'][0]['id']}/refuse", json={"reason": "No"}))
    succeeded(admin.put(f"/api/v1/mods/{taken_down['id']}/takedown", json={"reason": "No"}))
    succeeded(spammer.delete(f"/api/v1/mods/{archived['id']}"))
    mods = waiting, refused, taken_down, draft, archived
    before = dict(
        zip((mod["id"] for mod in mods), ("waiting", "refused", "taken_down", "draft", "archived"), strict=True)
    )

    def queue():
        ids = [submission["mod"]["id"] for submission in read_all(admin, "/api/v1/submissions")]
        return [each for each in ids if each in (*before, later["id"])]

    assert (statuses(reviewed, spammer), queue()) == (before, [waiting["id"], later["id"]])
    hidden = dict.fromkeys(before, "cleaned_up") | {archived["id"]: "archived"}

    clean_up(reviewed, spammer)
    eventually(lambda: statuses(reviewed, spammer) == hidden)
    assert queue() == [later["id"]]
    assert admin.post(f"/api/v1/submissions/{waiting['files'][0]['id']}/approve").is_client_error
    eventually(lambda: admin.post(f"/api/v1/mods/{archived['id']}/restore").json()["status"] == "cleaned_up")
    succeeded(admin.delete(f"/api/v1/mods/{archived['id']}"))

    undo(reviewed, spammer)
    eventually(lambda: statuses(reviewed, spammer) == before)
    assert queue() == [waiting["id"], later["id"]]


@pytest.mark.slow
def test_buyers_keep_their_purchase_but_nobody_downloads_or_buys_a_hidden_mod(shop):
    author, buyer, latecomer = shop.member(), shop.member(), shop.member()
    mod = author.create_mod()
    add = [{"upload": author.upload(mod, "mod.zip", make_zip()), "version": "1.0"}]
    mod = succeeded(author.edit(mod, files={"add": add}, releases={"1.0": {"price": 30}}, published=True)).json()
    urls = {}
    for user in (buyer, latecomer):
        succeeded(shop.admin().post("/api/v1/grants", json={"username": user.username, "amount": 100}))
        urls[user] = succeeded(user.post("/api/v1/purchases", json={"elements": [mod["element_id"]]})).json()["url"]
    assert buyer.get(urls[buyer]).status_code == 303

    def look():
        [bought] = buyer.get("/api/v1/library").json()["items"]
        return bought["slug"], buyer.get(mod["files"][0]["url"]).status_code

    clean_up(shop, author)
    eventually(lambda: look() == (None, 404))
    assert latecomer.get(urls[latecomer]).json()["code"] == "E_UNKNOWN_ELEMENT"

    undo(shop, author)
    eventually(lambda: look() == (mod["slug"], 200))
    author.sign_in()
    assert [user.get("/api/v1/wallet").json()["balance"] for user in (author, buyer, latecomer)] == [30, 70, 100]


@pytest.mark.slow
def test_an_admin_finds_a_mod_in_any_status_and_acts_on_it(embedded, page):
    author, admin = embedded.member(), embedded.admin()
    author.publish_mod({"a.zip": make_zip({"a": uuid4().hex})}, title=MARKUP, summary=MARKUP)
    succeeded(author.delete(f"/api/v1/mods/{author.create_mod()['id']}"))
    page.goto(f"{embedded.url}/admin/mods")
    submit(page, "Sign in", username=admin.username, password=admin.password)
    submit(page, "Filter", author=author.username)
    shows(page, "2 mods found")
    shows(page, "Restore or purge", audit=False)
    follow(page, "Take down")
    submit(page, "Take down", reason="Spam")
    page.goto(f"{embedded.url}/admin/mods?author={author.username}")
    page.get_by_label("Status").select_option(label="Taken down")
    submit(page, "Filter")
    shows(page, "1 mod found", audit=False)
    submit(page, "Reinstate")
    assert sorted(statuses(embedded, author).values()) == ["archived", "public"]
    assert admin.get("/admin/mods?status=unheard-of").status_code == 422
