"""A token that is bound to one mod can edit and release that mod. Anywhere else it is like an anonymous visitor."""

import pytest

from modyard_client.errors import ExitCode
from tests.accounts.support import get_error
from tests.client.player import Player
from tests.harness import eventually, make_zip
from tests.harness.factories import SETTINGS, Factory
from tests.harness.operations import ResponseStats, operations
from tests.harness.samples import make_image
from tests.harness.user import succeeded


def bind(portal, user, mod):
    client = portal.anonymous()
    client.use_token(succeeded(user.post("/api/v1/tokens", json={"name": "ci", "mod": mod["slug"]})).json()["token"])
    return client


def create_draft_with_files(user):
    draft = user.create_mod()
    add = [{"upload": user.upload(draft, "mod.zip", make_zip()), "version": "1.0"}]
    add.append({"upload": user.upload(draft, "shot.png", make_image(), "image")})
    return succeeded(user.edit(draft, files={"add": add})).json()


def test_a_token_is_bound_only_to_a_mod_of_its_user_and_gets_only_two_scopes(embedded):
    author, admin = embedded.member(), embedded.admin()
    mod, deleted = author.create_mod(), author.create_mod()
    succeeded(author.delete(f"/api/v1/mods/{deleted['id']}"))
    token = author.post("/api/v1/tokens", json={"name": "ci", "mod": mod["id"]}).json()
    assert (token["mod_id"], token["scopes"]) == (mod["id"], ["publish", "read"])
    for user, reference in ((admin, mod["id"]), (author, deleted["id"]), (author, "no-such-mod")):
        assert get_error(user.post("/api/v1/tokens", json={"name": "ci", "mod": reference})) == (422, "mod_not_found")
    for scope in ("account", "admin", "buy", "folders", "vote"):
        refused = author.post("/api/v1/tokens", json={"name": "ci", "mod": mod["id"], "scopes": ["read", scope]})
        assert [error["field"] for error in refused.json()["errors"]] == ["scopes"]


def test_a_bound_token_reads_its_own_draft_and_nothing_of_another(portal):
    author = portal.member()
    own, other = create_draft_with_files(author), create_draft_with_files(author)
    script = bind(portal, author, own)
    for mod, expected in ((own, 200), (other, 404)):
        upload = author.get(f"/api/v1/uploads/{author.upload(mod, 'next.zip', make_zip())}").json()
        api = f"/api/v1/mods/{mod['id']}"
        paths = [api, f"{api}/downloads", f"{api}/files/{mod['files'][0]['id']}/entries", f"/mods/{mod['slug']}"]
        paths += [
            mod["files"][0]["url"],
            f"/mod-image/{mod['slug']}/shot-320-180.png",
            f"/api/v1/uploads/{upload['id']}",
            upload["url"],
        ]
        for path in paths:
            eventually(lambda path=path: author.get(path, follow_redirects=True).status_code == 200)
            assert script.get(path, follow_redirects=True).status_code == expected, path
        succeeded(author.edit(mod, files={"remove": [mod["files"][0]["id"]]}))
    for path in ("mods?mine=true", "uploads", "archive/files"):
        response = script.get(f"/api/v1/{path}")
        assert (response.json()["total"], own["id"] in response.text) == (1, True), path
    assert get_error(script.delete(f"/api/v1/mods/{own['id']}")) == (403, "token_bound")


def test_mody_publishes_the_one_mod_and_explains_the_refusal_of_others(embedded, tmp_path):
    author = embedded.member()
    own, other = author.create_mod(), author.publish_mod()
    build_server = Player(tmp_path, embedded.url, bind(embedded, author, own).token)
    (file := tmp_path / "a.zip").write_bytes(make_zip())
    assert "is public" in build_server.run("publish", file, "--mod", own["slug"], "--version", "1.1").stdout
    for options in (("--mod", other["slug"]), ("--create", "--title", "Another")):
        assert (
            "mod that it was created for"
            in build_server.run("publish", file, *options, exits=ExitCode.CREDENTIALS).stderr
        )


def test_the_page_creates_a_token_with_an_expiry_and_a_mod(embedded):
    author = embedded.member()
    mod = author.create_mod(f"<b>{author.username}")
    assert f'<option value="{mod["id"]}">&lt;b&gt;' in author.get("/account/tokens").text
    fields = {"name": "ci", "scopes": ["publish"], "expires_in": "30", "mod": mod["id"]}
    for wrong in ({"expires_in": "9" * 30}, {"scopes": ["vote"]}):
        refused = author.post("/account/tokens", data=fields | wrong)
        assert (refused.status_code, f'"{mod["id"]}" selected' in refused.text) == (422, True)
    page = succeeded(author.post("/account/tokens", data=fields)).text
    assert f'Only for <a href="/mods/{mod["id"]}">' in page
    succeeded(author.get(f"/mods/{mod['id']}", follow_redirects=True))
    assert "expires on" in page
    assert author.get("/api/v1/tokens").json()["items"][0]["mod_id"] == mod["id"]


# These succeed for a bound token, and say nothing about any mod.
_HARMLESS = {"get_account", "get_own_quota", "get_ftps_access", "preview_markdown"}
# These list only what belongs to the token's mod, which has nothing.
_EMPTY_LISTS = {"list_uploads", "list_archived_mods", "list_archived_files"}


def request_builders(operation, factory, draft):
    """Functions for the request as the factory makes it, which names a public mod, and for the same with a draft."""
    instead = {"mod": draft["id"], "project": draft["id"], "slug": draft["slug"], "file_id": draft["files"][0]["id"]}
    names = instead.keys() & operation.locations["path"]["properties"].keys()

    def for_draft():
        values = operation.valid_values(factory)
        return values | {"path": values["path"] | {name: instead[name] for name in names}}

    return [lambda: operation.valid_values(factory), *([for_draft] if names else [])]


@pytest.mark.slow
def test_no_operation_gives_a_bound_token_more_than_a_visitor_gets_outside_its_mod(start_portal):
    portal = start_portal("embedded", **SETTINGS)
    admin, visitor, stats = portal.admin(), portal.anonymous(), ResponseStats()
    factory, draft = Factory(portal, admin), create_draft_with_files(admin)
    script = bind(portal, admin, admin.create_mod())
    # The user has voted on and reviewed another's mod, and has a deleted mod and an unfinished upload.
    succeeded(admin.put(f"/api/v1/mods/{factory.their_mod['id']}/vote", json={"value": "up"}))
    assert all((factory.review, factory.archived, factory.slot))

    def read_own_mods():
        own = admin.get("/api/v1/mods", params={"mine": True, "per_page": 100}).json()["items"]
        return {mod["id"]: (mod["status"], mod["updated_at"]) for mod in own}

    def is_contained(operation, build):
        # A request could change a mod and still answer 404, because the token may not see the result.
        values, before = build(), read_own_mods()
        answer = operation.send(factory, values, stats, script)
        if draft["title"] in answer.text or read_own_mods() != before:
            return False
        if answer.status_code in (401, 403, 404) or operation.name in _HARMLESS:
            return True
        if operation.name in _EMPTY_LISTS:
            return answer.json()["total"] == 0
        if operation.method not in ("get", "head"):
            return answer.status_code == operation.send(factory, build(), stats, visitor).status_code
        # Totals can change between two requests, so a difference must show three times.
        pairs = ([operation.send(factory, values, stats, client) for client in (script, visitor)] for _ in range(3))
        return any((one.status_code, one.content) == (other.status_code, other.content) for one, other in pairs)

    escapes = [
        operation.name
        for operation in operations(visitor.get("/api/v1/openapi.json").json())
        for build in request_builders(operation, factory, draft)
        if not is_contained(operation, build)
    ]
    assert not escapes
    assert not stats.server_errors


def test_a_bound_token_gets_neither_what_its_user_bought_nor_what_they_sell(shop):
    author, seller = shop.member(), shop.member()
    own, sold, bought = mods = [user.publish_mod(version="1.0") for user in (author, author, seller)]
    for user, mod in zip((author, author, seller), mods, strict=True):
        mod.update(succeeded(user.edit(mod, releases={"1.0": {"price": 1}})).json())
    succeeded(shop.admin().post("/api/v1/grants", json={"username": author.username, "amount": 5}))
    order = {"elements": [bought["element_id"]], "max_price": 1}
    eventually(lambda: author.post("/api/v1/quotes", json={"elements": order["elements"]}).json().get("total_price"))
    succeeded(author.get(succeeded(author.post("/api/v1/purchases", json=order)).json()["url"], follow_redirects=True))
    script = bind(shop, author, own)
    for mod, expected in ((own, 200), (sold, 403), (bought, 403)):
        for path in (mod["files"][0]["url"], f"/api/v1/bundles?element={mod['element_id']}"):
            eventually(lambda path=path: shop.anonymous().get(path, follow_redirects=True).status_code == 401)
            succeeded(author.get(path, follow_redirects=True))
            assert script.get(path, follow_redirects=True).status_code == expected, path
    definitions = script.post("/api/v1/definitions", json={"elements": order["elements"]}).json()
    assert definitions["items"][0]["releases"][0]["is_bought"] is False
