from tests.harness import eventually


def sign_in_browser(portal, user):
    browser = portal.anonymous()
    return browser, browser.post("/api/v1/sessions", json={"username": user.username, "password": user.password})


def token_client(portal, token):
    client = portal.anonymous()
    client.use_token(token["token"])
    return client


def create_token(user, **fields):
    return user.post("/api/v1/tokens", json={"name": "script", **fields})


def test_a_session_is_kept_in_a_protected_cookie_until_sign_out(portal):
    user = portal.member()
    browser, response = sign_in_browser(portal, user)
    flags = set(response.headers["Set-Cookie"].split("; "))
    assert {"HttpOnly", "SameSite=Lax", "Path=/"} <= flags
    assert "Secure" not in flags
    assert browser.get("/api/v1/account").json()["username"] == user.username

    old_cookie = {"Cookie": f"modyard_session={browser.cookies['modyard_session']}"}
    assert browser.delete("/api/v1/sessions/current").status_code == 204
    assert not browser.cookies
    assert browser.get("/api/v1/account", headers=old_cookie).status_code == 401
    assert browser.delete("/api/v1/sessions/current").status_code == 204


def test_a_session_does_not_work_as_a_token_nor_a_token_as_a_session(portal):
    user = portal.member()
    browser, _ = sign_in_browser(portal, user)
    for headers in (
        {"Authorization": f"Bearer {browser.cookies['modyard_session']}"},
        {"Cookie": f"modyard_session={user.token}"},
    ):
        assert portal.anonymous().get("/api/v1/account", headers=headers).status_code == 401


def test_tokens_are_listed_with_their_last_use_and_without_their_secrets(portal):
    browser, _ = sign_in_browser(portal, portal.member())
    token = create_token(browser, name="Ж <ci>").json()
    assert (token["scopes"], token["last_used_at"]) == (
        ["account", "admin", "buy", "folders", "publish", "read", "vote"],
        None,
    )
    token_client(portal, token).get("/api/v1/account")
    listed = browser.get("/api/v1/tokens", params={"per_page": 1})
    [newest] = listed.json()["items"]
    assert (listed.json()["total"], newest["name"]) == (2, "Ж <ci>")
    assert newest["last_used_at"]
    assert token["token"] not in listed.text


def test_a_token_cannot_create_a_token_with_more_scopes(portal):
    user = portal.member()
    narrow = token_client(portal, create_token(user, scopes=["account", "read"]).json())
    assert create_token(narrow).json()["scopes"] == ["account", "read"]
    assert create_token(narrow, scopes=["read", "publish"]).json()["code"] == "scope_missing"
    reader = token_client(portal, create_token(narrow, scopes=["read"]).json())
    assert create_token(reader, scopes=["read"]).status_code == reader.get("/api/v1/tokens").status_code == 403


def test_an_invalid_request_creates_no_token(portal):
    user = portal.member()
    assert create_token(portal.anonymous()).status_code == 401
    assert create_token(user, username=user.username, password="not this one").status_code == 401
    for fields in ({"scopes": []}, {"scopes": ["root"]}, {"scope": ["read"]}, {"username": "x"}, {"name": " "}):
        assert create_token(user, **fields).status_code == 422
    assert user.get("/api/v1/tokens").json()["total"] == 1


def test_only_its_owner_revokes_a_token_and_then_every_service_refuses_it(portal):
    user = portal.member()
    token = create_token(user).json()
    client, address = token_client(portal, token), f"/api/v1/tokens/{token['id']}"
    assert portal.member().delete(address).status_code == 404
    assert client.get("/api/v1/mods/no-such-mod/vote").status_code == 404
    assert user.delete(address).status_code == 204
    assert create_token(client).json()["code"] == "invalid_token"
    eventually(lambda: client.get("/api/v1/mods/no-such-mod/vote").status_code == 401)


def test_only_an_admin_with_the_admin_scope_changes_roles(portal):
    user, admin = portal.member(), portal.admin()
    address, change = f"/api/v1/users/{user.username}", {"role": "reviewer"}
    assert user.patch(address, json=change).status_code == 403
    assert (
        token_client(portal, create_token(admin, scopes=["account"]).json()).patch(address, json=change).status_code
        == 403
    )
    assert admin.patch(address, json=change).status_code == 200
    assert user.get("/api/v1/account").json()["role"] == "reviewer"


def test_no_secret_can_be_read_from_the_database_or_the_log(embedded):
    user = embedded.member()
    browser, _ = sign_in_browser(embedded, user)
    files = (embedded.data / "accounts").glob("accounts.sqlite3*")
    written = b"".join(file.read_bytes() for file in files) + embedded.log().encode()
    assert user.username.encode() in written
    for secret in (user.password, user.token, browser.cookies["modyard_session"]):
        assert secret.encode() not in written
