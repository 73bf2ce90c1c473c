import re
from html import escape
from urllib.parse import urljoin

import pytest

from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.assets import Assets, collect_static_files
from modyard_gateway.web.templates import Templates
from tests.harness.poll import eventually


def signed_in(portal, user):
    """A client with a session cookie, as a browser has."""
    client = portal.anonymous()
    assert client.post("/sign-in", data={"username": user.username, "password": user.password}).status_code == 303
    return client


@pytest.fixture(scope="module")
def author(portal):
    return portal.member()


@pytest.fixture(scope="module")
def mod(author):
    return author.publish_mod(title='<b>Bold</b> & "Co"', summary="<i>slanted</i>")


def test_what_an_author_typed_is_escaped(portal, author, mod):
    client = signed_in(portal, author)
    for path in (
        f"/mods/{mod['slug']}",
        "/mods?q=<b>Bold</b>",
        "/mod-management",
        f"/mod-management/edit-mod/{mod['id']}",
        f"/mod-management/new-release/{mod['id']}",
    ):
        html = client.get(path).raise_for_status().text
        assert escape("<b>Bold</b>") in html
        assert "<b>" not in html
        assert "<i>" not in html


def test_pages_answer_head_and_forbid_inline_script_and_framing(portal, mod):
    for path in ("/", f"/mods/{mod['slug']}", "/sign-in", "/sign-up", "/setup"):
        response = portal.anonymous().head(path)
        assert response.status_code == 200
        assert {"script-src 'self'", "frame-ancestors 'none'"} <= set(
            response.headers["content-security-policy"].split("; ")
        )
        assert response.headers["referrer-policy"] == "same-origin"


def test_a_draft_looks_like_a_mod_that_does_not_exist(portal, author):
    draft, visitor = author.create_mod(), portal.anonymous()
    hidden, missing = visitor.get(f"/mods/{draft['slug']}"), visitor.get("/mods/no-such-mod")
    assert (hidden.status_code, hidden.text) == (404, missing.text)
    assert "Page not found" in hidden.text
    assert "This is a draft" in author.get(f"/mods/{draft['slug']}").text


def test_a_page_number_past_the_end_shows_the_last_page(author, mod):
    assert f'href="/mods/{mod["slug"]}"' in author.get("/mod-management?page=9").text


def test_an_unknown_api_address_gets_a_problem_document(portal):
    assert portal.anonymous().get("/api/v1/nothing").json()["code"] == "not_found"


def test_signing_in_redirects_only_within_this_portal(portal, author):
    credentials = {"username": author.username, "password": author.password}
    redirects = {"/?q=a%20b": "/?q=a%20b", "//a.test": "/", "/\\a.test": "/", "/\t/a.test": "/", "https://a.test": "/"}
    for requested, expected in redirects.items():
        assert (
            portal.anonymous().post("/sign-in", data={**credentials, "next": requested}).headers["location"] == expected
        )


def test_a_rejected_sign_up_keeps_the_name_and_marks_the_field(portal):
    response = portal.anonymous().post("/sign-up", data={"username": "hopeful", "password": "x1"})
    assert response.status_code == 422
    assert 'value="hopeful"' in response.text
    assert 'id="field-password-error"' in response.text
    assert 'value="x1"' not in response.text


def test_a_save_over_another_edit_is_refused_and_keeps_what_was_typed(author):
    draft = author.create_mod()
    author.edit(draft, title="Theirs")
    fields = {"title": "Mine", "revision": draft["revision"]}
    response = author.post(f"/mod-management/edit-mod/{draft['id']}", data=fields)
    assert response.status_code == 412
    assert 'value="Mine"' in response.text
    assert author.mod(draft)["title"] == "Theirs"


def test_static_files_are_cached_for_ever_only_under_the_current_hash(portal):
    visitor = portal.anonymous()
    script = re.search(r'<script type="module" src="([^"]+)"', visitor.get("/sign-in").text)[1]
    assert "immutable" in visitor.get(urljoin(script, "./uploads/tus.js")).headers["cache-control"]
    assert visitor.get("/static/older/js/uploads/tus.js").headers["cache-control"] == "no-store"
    assert visitor.get(urljoin(script, "./missing.js")).status_code == 404


def test_the_setup_link_creates_the_admin_once(start_portal):
    portal = start_portal("embedded")
    link = (portal.data / "accounts" / "setup-link").read_text().strip()
    visitor = portal.anonymous()
    key = re.search(r'name="key" value="([^"]+)"', visitor.get(link).text)[1]
    fields = {"key": key, "username": "keeper", "password": "lantern gravel orbit"}
    assert "Sign out" in visitor.post("/setup", data=fields, follow_redirects=True).text
    assert portal.anonymous().post("/setup", data={**fields, "username": "second"}).is_client_error


def test_a_mod_page_renders_while_votes_the_counter_and_accounts_are_down(distributed):
    path = f"/mods/{distributed.member().publish_mod()['slug']}"
    player = signed_in(distributed, distributed.member())
    for service in ("votes", "downloads"):
        distributed.kill(service)
    assert "mod.zip" in player.get(path).text
    assert "Your vote was not recorded" in player.post(f"{path}/vote", data={"value": "up"}).text
    readiness = player.get("/readyz")
    assert (readiness.status_code, readiness.json()["votes"], readiness.json()["mods"]) == (503, False, True)

    distributed.kill("accounts")
    eventually(lambda: "cannot be checked" in player.get(path).text)
    assert "mod.zip" in player.get(path).text
    assert "Back in a moment" in player.get("/mod-management").text


def test_every_template_compiles():
    settings = GatewaySettings()
    environment = Templates(settings, Assets(collect_static_files(settings))).environment
    assert len([environment.get_template(name) for name in environment.list_templates(["html", "xml"])]) > 50
