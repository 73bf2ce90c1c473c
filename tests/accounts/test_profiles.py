"""Tests a user's avatar, bio and links."""

import pytest
from PIL import Image

from tests.accounts.support import PASSWORD, get_error, opened_accounts
from tests.harness import eventually, make_image
from tests.harness.user import succeeded
from tests.media.pictures import BLUE, GREEN, RED, encode_image, fetch_image, is_near

PROFILE, AVATAR = "/api/v1/account/profile", "/api/v1/account/avatar"
BAD_LINKS = ("", "javascript:alert(1)", "no link", "https://a.example@b.example", "a.example/\u202egpj", "https://[")


def fill_profile(user):
    succeeded(user.put(AVATAR, content=make_image(color=RED)))
    succeeded(user.patch(PROFILE, json={"bio": "I make <b>carts</b>", "links": ["carts.example/me"]}))


def list_shown(visitor, name):
    profile, modrinth = (visitor.get(f"{path}/{name}").text for path in ("/api/v1/users", "/v2/user"))
    page = visitor.get(f"/users/{name}").text
    return [
        visitor.get(f"/avatars/{name}").headers["content-type"] == "image/webp",
        *("I make <b>" in text and f"/avatars/{name}?v=" in text for text in (profile, modrinth)),
        "https://carts.example/me" in profile,
        "I make &lt;b&gt;carts" in page,
        'href="https://carts.example/me" rel="nofollow' in page,
    ]


def test_an_avatar_is_recoded_to_a_square_and_a_replaced_one_is_never_served(portal):
    user, visitor = portal.member(), portal.anonymous()
    url, wide = f"/avatars/{user.username.upper()}", Image.new("RGB", (1800, 600), RED)
    wide.paste(GREEN, (550, 0, 1250, 600))
    etag, stamped_urls = visitor.get(url).headers["etag"], set()
    for content, colour in ((encode_image(wide, "BMP"), GREEN), (make_image(color=BLUE), BLUE)):
        stamped_urls.add(succeeded(user.put(AVATAR, content=content)).json()["avatar_url"])
        response = visitor.get(url, headers={"If-None-Match": etag})
        assert (response.status_code, response.headers["cache-control"]) == (200, "no-cache")
        etag, avatar = response.headers["etag"], fetch_image(visitor, url)
        assert (avatar.format, avatar.size) == ("WEBP", (256, 256))
        assert is_near(avatar.getpixel((0, 0)), colour)
    assert len(stamped_urls) == 2
    for content in (b"", b"Dear diary", make_image()[:-20]):
        assert get_error(user.put(AVATAR, content=content)) == (422, "image_refused")
    assert visitor.put(AVATAR, content=make_image()).status_code == 401
    assert visitor.get(url, headers={"If-None-Match": etag}).status_code == 304
    succeeded(user.delete(AVATAR))
    assert visitor.get(url).headers["content-type"] == "image/svg+xml"


def test_an_oversized_avatar_is_refused_even_without_a_declared_length(embedded):
    chunks = (bytes(size) for size in (20 << 20, 1))
    assert get_error(embedded.member().put(AVATAR, content=chunks)) == (413, "body_too_large")


@pytest.mark.parametrize(("method", "action"), [("PUT", "suspension"), ("POST", "cleanup")])
def test_a_profile_is_hidden_while_its_user_is_suspended(embedded, method, action):
    user, admin, visitor = embedded.member(), embedded.admin(), embedded.anonymous()
    fill_profile(user)
    succeeded(admin.request(method, f"/api/v1/users/{user.username}/{action}", json={"reason": "Spam"}))
    assert not any(list_shown(visitor, user.username))
    succeeded(admin.delete(f"/api/v1/users/{user.username}/{action}"))
    assert all(list_shown(visitor, user.username))


def test_a_profile_is_deleted_by_an_admin_and_by_closing_the_account(embedded):
    user, admin, visitor = embedded.member(), embedded.admin(), embedded.anonymous()
    fill_profile(user)
    assert embedded.member().delete(f"/api/v1/users/{user.username}/profile").status_code == 403
    assert "Clear profile" in admin.get(f"/admin/users/{user.username}").text
    assert admin.post(f"/admin/users/{user.username}", data={"action": "clear-profile"}).status_code == 303
    assert not any(list_shown(visitor, user.username))
    eventually(lambda: "user.profile-cleared" in admin.get("/api/v1/log").text)
    fill_profile(user)
    succeeded(user.post("/api/v1/account/closure", json={"password": user.password}))
    assert not any(list_shown(visitor, user.username))


def test_the_form_shows_an_error_beside_its_link_and_keeps_what_was_typed(embedded):
    user = embedded.member()
    form = {"profile": "save", "bio": "Keep me", "links.1": "a.example", "links.4": "no link"}
    page = user.post("/account", data=form)
    assert page.status_code == 422
    assert all(part in page.text for part in ("Keep me", 'value="no link"', 'id="field-link-2-error"'))
    assert user.post("/account", data=form | {"links.4": ""}).status_code == 303
    assert user.get("/api/v1/account").json()["links"] == ["https://a.example"]


async def test_bad_input_and_a_young_accounts_outside_links_change_nothing(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        admin, ada = await accounts.create_first_admin(), accounts.client()
        await ada.sign_up("ada")
        await ada.call_ok("PATCH", "account/profile", bio="Hello", links=["old.example", "https://old.example"])
        too_much = {"bio": "x" * 501}, {"links": ["a.example"] * 6}, {"links": ["a.example/" + "x" * 190]}
        for change in (*too_much, *({"links": [link]} for link in BAD_LINKS)):
            assert get_error(await ada.call("PATCH", "account/profile", **change)) == (422, "invalid_input")
        await admin.call_ok("PATCH", "settings/sign-up", young_account_days=3)
        refused = await ada.call("PATCH", "account/profile", bio="Buy", links=["new.example"])
        assert get_error(refused) == (403, "account_too_new")
        links = ["https://old.example", f"{accounts.runtime.settings.public_url}/mods/carts"]
        profile = await ada.call_ok("PATCH", "account/profile", links=links)
        assert (profile["bio"], profile["links"]) == ("Hello", links)


async def test_a_profile_waits_for_a_verified_address(tmp_path, mailbox):
    async with opened_accounts(tmp_path, sign_up="verified-email", smtp_url=f"smtp://{mailbox.server}") as accounts:
        ada = accounts.client()
        await ada.call_ok("POST", "users", username="ada", password=PASSWORD, email="ada@example.test")
        await ada.call_ok("POST", "sessions", username="ada", password=PASSWORD)
        assert get_error(await ada.call("PATCH", "account/profile", bio="Buy")) == (403, "email_not_verified")
