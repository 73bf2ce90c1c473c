import secrets

from tests.harness.user import succeeded


def refusal(response):
    return response.status_code, response.json()["code"]


def test_managers_run_a_group_that_only_its_members_can_see(portal):
    founder, second, third = (portal.member() for _ in range(3))
    name = f"Straße Отряд 龍 {secrets.token_hex(4)}"
    formed = succeeded(founder.post("/api/v1/groups", json={"name": f" {name} "})).json()
    assert (formed["name"], formed["manages"], formed["member_count"]) == (name, True, 1)
    group = f"/api/v1/groups/{formed['id']}"
    members = f"{group}/members"

    def roll(user):
        return [(each["username"], each["manages"]) for each in succeeded(user.get(members)).json()["items"]]

    def management_by(user):
        return {
            refusal(user.patch(group, json={"name": "Mine"})),
            refusal(user.delete(group)),
            refusal(user.post(members, json={"username": third.username})),
            refusal(user.post(members, json={"username": "no such user"})),
            refusal(user.patch(f"{members}/{user.username}", json={"manages": True})),
            refusal(user.delete(f"{members}/{founder.username}")),
        }

    for twin in (name.upper(), name.replace(" ", " \u200b "), name.replace("S", "\uff33")):
        assert refusal(second.post("/api/v1/groups", json={"name": twin})) == (409, "group_name_taken")
    for bad in (" ", "\u200b", "x" * 101, "a\x00"):
        assert second.post("/api/v1/groups", json={"name": bad}).json()["errors"][0]["field"] == "name"
    assert succeeded(founder.patch(group, json={"name": name.lower()})).json()["name"] == name.lower()

    seen = {refusal(second.get(group)), refusal(second.get(members))}
    assert seen | management_by(second) == {(404, "group_not_found")}
    assert second.get("/api/v1/groups").json() == {"items": [], "total": 0}
    narrow = portal.anonymous()
    assert narrow.get(members).status_code == 401
    narrow.use_token(founder.post("/api/v1/tokens", json={"name": "ci", "scopes": ["read"]}).json()["token"])
    assert refusal(narrow.get(members)) == (403, "scope_missing")

    assert refusal(founder.patch(f"{members}/{founder.username}", json={"manages": False})) == (409, "last_member")
    assert refusal(founder.post(members, json={"username": "no such user"})) == (422, "user_not_found")
    succeeded(founder.post(members, json={"username": second.username.upper()}))
    assert refusal(founder.post(members, json={"username": second.username})) == (409, "already_member")
    assert second.get("/api/v1/groups").json()["items"] == [
        {**formed, "name": name.lower(), "manages": False, "member_count": 2}
    ]
    assert management_by(second) == {(403, "managers_only")}
    for nobody in (third.username, "a%00b"):
        assert founder.delete(f"{members}/{nobody}").is_client_error

    succeeded(founder.post(members, json={"username": third.username}))
    succeeded(founder.patch(f"{members}/{founder.username}", json={"manages": False}))
    assert dict(roll(third)) == {founder.username: False, second.username: True, third.username: False}
    succeeded(second.delete(f"{members}/{founder.username}"))
    assert founder.get(members).status_code == 404
    succeeded(second.post("/api/v1/account/closure", json={"password": second.password}))
    assert roll(third) == [(third.username, True)]

    assert refusal(third.delete(f"{members}/{third.username}")) == (409, "last_member")
    succeeded(third.delete(f"{members}/{third.username}?disband=true"))
    assert third.get(group).status_code == 404
    longest = "\ufdfa" * 92 + secrets.token_hex(4)  # folding makes 18 letters of each
    for free in (name, longest):
        succeeded(founder.post("/api/v1/groups", json={"name": free}))
