from tests.harness import eventually


def browser_of(portal, user):
    browser = portal.anonymous()
    return browser, browser.post("/api/v1/sessions", json={"username": user.username, "password": user.password})


def holder_of(portal, minted):
    holder = portal.anonymous()
    holder.use_token(minted["token"])
    return holder


def mint(user, **fields):
    return user.post("/api/v1/tokens", json={"name": "script", **fields})


def test_a_session_lives_in_a_guarded_cookie_until_signing_out(portal):
    user = portal.member()
    browser, answer = browser_of(portal, user)
    flags = set(answer.headers["Set-Cookie"].split("; "))
    assert {"HttpOnly", "SameSite=Lax", "Path=/"} <= flags
    assert "Secure" not in flags
    assert browser.get("/api/v1/account").json()["username"] == user.username

    kept = {"Cookie": f"modyard_session={browser.cookies['modyard_session']}"}
    assert browser.delete("/api/v1/sessions/current").status_code == 204
    assert not browser.cookies
    assert browser.get("/api/v1/account", headers=kept).status_code == 401
    assert browser.delete("/api/v1/sessions/current").status_code == 204


def test_a_session_is_no_token_and_a_token_no_session(portal):
    user = portal.member()
    browser, _ = browser_of(portal, user)
    for headers in (
        {"Authorization": f"Bearer {browser.cookies['modyard_session']}"},
        {"Cookie": f"modyard_session={user.token}"},
    ):
        assert portal.anonymous().get("/api/v1/account", headers=headers).status_code == 401


def test_tokens_are_listed_with_their_last_use_and_without_their_secrets(portal):
    browser, _ = browser_of(portal, portal.member())
    minted = mint(browser, name="Ж <ci>").json()
    assert (minted["scopes"], minted["last_used_at"]) == (
        ["account", "admin", "buy", "folders", "publish", "read", "vote"],
        None,
    )
    holder_of(portal, minted).get("/api/v1/account")
    listed = browser.get("/api/v1/tokens", params={"per_page": 1})
    [newest] = listed.json()["items"]
    assert (listed.json()["total"], newest["name"]) == (2, "Ж <ci>")
    assert newest["last_used_at"]
    assert minted["token"] not in listed.text


def test_a_token_never_mints_more_than_it_holds(portal):
    user = portal.member()
    narrow = holder_of(portal, mint(user, scopes=["account", "read"]).json())
    assert mint(narrow).json()["scopes"] == ["account", "read"]
    assert mint(narrow, scopes=["read", "publish"]).json()["code"] == "scope_missing"
    reader = holder_of(portal, mint(narrow, scopes=["read"]).json())
    assert mint(reader, scopes=["read"]).status_code == reader.get("/api/v1/tokens").status_code == 403


def test_an_unclear_request_for_a_token_mints_none(portal):
    user = portal.member()
    assert mint(portal.anonymous()).status_code == 401
    assert mint(user, username=user.username, password="not this one").status_code == 401
    for fields in ({"scopes": []}, {"scopes": ["root"]}, {"scope": ["read"]}, {"username": "x"}, {"name": " "}):
        assert mint(user, **fields).status_code == 422
    assert user.get("/api/v1/tokens").json()["total"] == 1


def test_only_its_owner_revokes_a_token_and_then_every_service_refuses_it(portal):
    user = portal.member()
    minted = mint(user).json()
    holder, address = holder_of(portal, minted), f"/api/v1/tokens/{minted['id']}"
    assert portal.member().delete(address).status_code == 404
    assert holder.get("/api/v1/mods/no-such-mod/vote").status_code == 404
    assert user.delete(address).status_code == 204
    assert mint(holder).json()["code"] == "invalid_token"
    eventually(lambda: holder.get("/api/v1/mods/no-such-mod/vote").status_code == 401)


def test_only_an_admin_with_the_admin_scope_changes_roles(portal):
    user, admin = portal.member(), portal.admin()
    address, change = f"/api/v1/users/{user.username}", {"role": "reviewer"}
    assert user.patch(address, json=change).status_code == 403
    assert holder_of(portal, mint(admin, scopes=["account"]).json()).patch(address, json=change).status_code == 403
    assert admin.patch(address, json=change).status_code == 200
    assert user.get("/api/v1/account").json()["role"] == "reviewer"


def test_no_secret_can_be_read_from_the_database_or_the_log(embedded):
    user = embedded.member()
    browser, _ = browser_of(embedded, user)
    files = (embedded.data / "accounts").glob("accounts.sqlite3*")
    written = b"".join(file.read_bytes() for file in files) + embedded.log().encode()
    assert user.username.encode() in written
    for secret in (user.password, user.token, browser.cookies["modyard_session"]):
        assert secret.encode() not in written
