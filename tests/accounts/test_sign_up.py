import json
import secrets
from concurrent.futures import ThreadPoolExecutor

import pytest

PASSWORD = "correct horse"


def new_name():
    return f"Ada.L-{secrets.token_hex(4)}"


def post(portal, path, username, password=PASSWORD):
    # The body is escaped to ASCII, because half a surrogate pair cannot be sent in any other way.
    body = json.dumps({"username": username, "password": password})
    return portal.anonymous().post(f"/api/v1/{path}", content=body, headers={"Content-Type": "application/json"})


def test_a_new_member_has_a_public_profile_under_any_letter_case(portal):
    name = new_name()
    created = post(portal, "users", f" {name} ")
    assert created.status_code == 201
    assert created.json().keys() == {"id", "username", "role", "created_at", "avatar_url", "bio", "links"}
    assert (created.json()["username"], created.json()["role"]) == (name, "member")
    assert portal.anonymous().get(f"/api/v1/users/{name.upper()}").json() == created.json()
    assert portal.anonymous().get(f"/api/v1/users/{name}x").json()["code"] == "user_not_found"


def test_only_one_of_several_concurrent_sign_ups_gets_a_name_in_any_letter_case(portal):
    name = new_name()
    with ThreadPoolExecutor() as pool:
        responses = list(pool.map(lambda each: post(portal, "users", each), [name, name.lower(), name.upper(), name]))
    assert sorted(response.status_code for response in responses) == [201, 409, 409, 409]
    assert {response.json().get("code") for response in responses} == {None, "username_taken"}


@pytest.mark.parametrize("name", ["", "..", "a/b", "a b", "a?b", "<b>", "аdmin", "-x", "x.", "a\x00", "x" * 65])
def test_a_name_that_is_unsafe_in_a_url_or_could_pass_for_another_is_refused(portal, name):
    refused = post(portal, "users", name)
    assert refused.status_code == 422
    assert [error["field"] for error in refused.json()["errors"]] == ["username"]


@pytest.mark.parametrize("password", ["seven77", "x" * 1025, "half a pair \ud83d"], ids=["short", "long", "not text"])
def test_an_invalid_password_is_refused_without_being_echoed(portal, password):
    refused = post(portal, "users", new_name(), password)
    assert refused.status_code == 422
    assert [error["field"] for error in refused.json()["errors"]] == ["password"]
    assert password[:7] not in refused.text


@pytest.mark.parametrize(
    ("chosen", "same", "other"),
    [
        ("café ｐａｓｓ", "cafe\u0301 pass", "cafe pass"),
        (" spaces ", " spaces ", "spaces"),
        ("🚀" * 1024, "🚀" * 1024, "🚀" * 1023),
        ("before\x00after", "before\x00after", "before"),
    ],
    ids=["another keyboard", "spaces", "longest", "NUL"],
)
def test_a_password_is_compared_in_full_after_unicode_normalization(portal, chosen, same, other):
    name = new_name()
    assert post(portal, "users", name, chosen).status_code == 201
    assert post(portal, "sessions", name.lower(), same).status_code == 201
    assert post(portal, "sessions", name, other).status_code == 401


def test_nobody_chooses_their_own_role(portal):
    body = {"username": new_name(), "password": PASSWORD, "role": "admin"}
    assert portal.anonymous().post("/api/v1/users", json=body).status_code == 422


def test_an_unknown_user_gets_the_same_response_as_a_wrong_password(portal):
    wrong, unknown = post(portal, "sessions", portal.member().username), post(portal, "sessions", "nobody at all")
    assert (wrong.status_code, wrong.json()["code"]) == (401, "wrong_credentials")
    assert (unknown.status_code, unknown.text) == (401, wrong.text)
