"""Forms that are submitted after the session has expired."""

import re
from html import unescape
from uuid import uuid4

from fastapi.routing import iter_route_contexts

from modyard_gateway.service import service
from modyard_gateway.web.router import PageRouter
from tests.harness.editor import sign_in
from tests.harness.forms import MARKUP, choose_default_game, shows, submit

FORM_TEXT = f"Two\nlines {MARKUP}"
# These forms need no sign-in or have no text. Comments and reviews handle this case themselves, and have their own
# tests.
EXCLUDED_PATHS = (
    r"/(sign-|setup|theme|verify-email|(forgot|reset)-password|mods/{slug}/(vote|discussion|comments|reviews))"
)


def list_form_paths():
    routes = iter_route_contexts([r for each in service.routers if isinstance(each, PageRouter) for r in each.routes])
    paths = {route.path for route in routes if "POST" in route.methods and not re.match(EXCLUDED_PATHS, route.path)}
    return sorted(re.sub(r"{.*?}", str(uuid4()), re.sub(r"{\w+:int}", "1", path)) for path in paths)


def test_every_form_keeps_what_was_typed_but_never_a_password(shop):
    visitor, form_paths = shop.anonymous(), list_form_paths()
    assert len(form_paths) > 40
    for form_path in form_paths:
        response = visitor.post(form_path, data={"text": FORM_TEXT, "tags": ["a", "b"]})
        kept = re.findall(r'<input type="hidden" name="(text|tags)" value="([^"<]*)">', response.text)
        assert [unescape(value) for _, value in kept] == [FORM_TEXT, "a", "b"], form_path
        assert response.headers["cache-control"] == "no-store"
    response = visitor.post("/account/password", data={"password": "old secret", "new_password": "new secret"})
    assert response.headers["location"].startswith("/sign-in")


def test_another_site_cannot_prepare_a_form_to_be_sent_again(embedded):
    response = embedded.anonymous().post("/groups", data={"name": "planted"}, headers={"Sec-Fetch-Site": "cross-site"})
    assert response.status_code == 403
    assert "planted" not in response.text


def test_a_form_is_sent_again_after_signing_in_in_another_tab(embedded, page):
    author = embedded.member()
    sign_in(page, embedded, author)
    page.goto(f"{embedded.url}/mod-management")
    choose_default_game(page, embedded)
    page.context.clear_cookies()
    submit(page, "Create", title=MARKUP)
    shows(page, "You are signed out")
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Sign in in another tab").click()
    submit(opened.value, "Sign in", username=author.username, password=author.password)
    submit(page, "Send again")
    assert page.get_by_label("Title").input_value() == MARKUP
