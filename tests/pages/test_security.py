import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

OPEN_REDIRECT_ATTEMPTS = [
    "//a.test",
    "///a.test",
    "/\\a.test",
    "\\\\a.test",
    "\\/a.test",
    "/\t/a.test",
    "/\n/a.test",
    "/\r\nLocation: //a.test",
    " //a.test",
    "\x00//a.test",
    "https://a.test",
    "https:a.test",
    "HTTP:/a.test",
    "javascript:alert(1)",
    "data:,x",
    "a.test",
    "@a.test",
    "/%2Fa.test",
    "/%5Ca.test",
    "%2F%2Fa.test",
    "/.//a.test",
    "/..//a.test",
    "/／a.test",
]


def sign_in(page, portal, user):
    fields = {"username": user.username, "password": user.password}
    assert page.request.post(f"{portal.url}/api/v1/sessions", data=fields).ok


@pytest.fixture
def other_site(embedded):
    """A site on another port of the same host. That is the hard case: it gets our cookie despite SameSite."""

    class Forgery(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            fields = '<input name="name" value="forged"><input name="scopes" value="read"><button>Go</button>'
            self.wfile.write(f'<form method="post" action="{embedded.url}{self.path}">{fields}</form>'.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Forgery) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_form_on_another_site_is_refused_though_it_carries_the_cookie(embedded, page, other_site):
    user = embedded.member()
    sign_in(page, embedded, user)
    for path in ("/account/tokens", "/sign-out", "/sign-in", "/api/v1/tokens"):
        page.goto(other_site + path)
        with page.expect_response(embedded.url + path) as response_info:
            page.get_by_role("button").click()
        assert response_info.value.status == 403
        assert "modyard_session" in response_info.value.request.all_headers()["cookie"]
        expect(page.locator("body")).to_contain_text("came from another site")
    assert "forged" not in user.get("/api/v1/tokens").text
    assert page.request.get(f"{embedded.url}/api/v1/account").ok


def test_scripts_cannot_read_the_cookie_and_inline_ones_do_not_run(embedded, page):
    sign_in(page, embedded, embedded.member())
    page.goto(f"{embedded.url}/account")
    [cookie] = page.context.cookies()
    assert (cookie["httpOnly"], cookie["sameSite"], page.evaluate("document.cookie")) == (True, "Lax", "")
    page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = true'}))")
    assert page.evaluate("window.ran") is None


def test_no_page_allows_or_contains_inline_script(portal):
    admin = portal.admin()
    paths = ["/", "/sign-in", "/forgot-password", "/reset-password", "/nothing", "/account", "/account/tokens"]
    paths += ["/account/security", "/account/sessions"]
    paths += ["/sign-up", "/setup", "/verify-email", "/email-verified", "/admin/settings", "/admin/invitations"]
    paths += ["/mody", "/admin/appearance", "/admin/pages", "/admin/pages/new", "/admin/setup/logo"]
    paths += ["/admin/cleanups", "/admin/cleanups/new?network=127.0.0.1"]
    for path in [*paths, "/admin/users", f"/admin/users/{admin.username}", "/admin/tags", "/admin/mods"]:
        response = admin.get(path)
        policy = response.headers["content-security-policy"]
        assert "script-src 'self';" in policy
        assert "unsafe" not in policy
        assert not re.search(r"<script(?![^>]* (src=|type=\"application/))|<[^>]+ on\w+=", response.text), path


def test_signing_in_never_redirects_to_another_site(portal):
    user, visitor = portal.member(), portal.anonymous()
    for spelling in OPEN_REDIRECT_ATTEMPTS:
        fields = {"username": user.username, "password": user.password, "next": spelling}
        location = visitor.post("/sign-in", data=fields).headers["location"]
        assert re.fullmatch(r"/(?!/)[!-\[\]-~]*", location), spelling
    for path in ("//a.test/", "//a.test/account", "/account/", "/%2Fa.test/", "/%5Ca.test/"):
        location = portal.anonymous().get(portal.url + path).headers.get("location", "/")
        assert urljoin(portal.url, location).startswith(f"{portal.url}/"), path
