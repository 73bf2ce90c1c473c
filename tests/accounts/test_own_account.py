from tests.harness import eventually

NEW_PASSWORD = "a new pass phrase"


def sign_in(portal, user, password=None):
    client = portal.anonymous()
    return client, client.post(
        "/api/v1/sessions", json={"username": user.username, "password": password or user.password}
    )


def test_a_new_password_needs_the_current_one_and_ends_only_the_other_sessions(portal):
    user = portal.member()
    (here, _), (there, _) = sign_in(portal, user), sign_in(portal, user)
    wrong = here.put("/api/v1/account/password", json={"current_password": "a guess", "new_password": NEW_PASSWORD})
    assert (wrong.status_code, wrong.json()["errors"][0]["field"]) == (403, "current_password")
    assert there.get("/api/v1/account").status_code == 200

    here.put(
        "/api/v1/account/password", json={"current_password": user.password, "new_password": NEW_PASSWORD}
    ).raise_for_status()
    assert [client.get("/api/v1/account").status_code for client in (here, there, user)] == [200, 401, 200]
    assert [sign_in(portal, user, password)[1].status_code for password in (user.password, NEW_PASSWORD)] == [401, 201]


def test_changing_the_email_address_needs_the_password_and_the_address_stays_private(portal):
    user = portal.member()

    def put(email, password=user.password):
        return user.put("/api/v1/account/email", json={"email": email, "password": password}).status_code

    assert put("me@example.test", "a guess") == 403
    for bad in ("me", "a@b.test, c@d.test", "a@b.test\r\nBcc: c@d.test", "<a@b.test>", "a" * 250 + "@b.test"):
        assert put(bad) == 422
    assert put("Me+mods@example.test") == 204
    assert user.get("/api/v1/account").json()["email"] == "Me+mods@example.test"

    narrow = portal.anonymous()
    narrow.use_token(user.post("/api/v1/tokens", json={"name": "ci", "scopes": ["publish"]}).json()["token"])
    assert narrow.get("/api/v1/account").json()["email"] is None
    assert "example.test" not in portal.anonymous().get(f"/api/v1/users/{user.username}").text
    assert put(None) == 204
    assert user.get("/api/v1/account").json()["email"] is None


def test_closing_an_account_archives_its_mods_and_keeps_its_name(portal):
    user, visitor = portal.member(), portal.anonymous()
    mod, other_mod = user.publish_mod(), portal.member().publish_mod()
    assert user.post("/api/v1/account/closure", json={"password": "a guess"}).status_code == 403
    assert user.post("/api/v1/account/closure", json={"password": user.password}).status_code == 204

    assert user.get("/api/v1/account").status_code == sign_in(portal, user)[1].status_code == 401
    assert visitor.get(f"/api/v1/users/{user.username}").status_code == 404
    assert visitor.post("/api/v1/users", json={"username": user.username, "password": NEW_PASSWORD}).status_code == 409
    eventually(lambda: visitor.get(f"/api/v1/mods/{mod['id']}").status_code == 404)
    eventually(lambda: visitor.get(mod["files"][0]["url"]).status_code == 404)
    assert visitor.get(f"/api/v1/mods/{other_mod['id']}").status_code == 200
