import secrets

from tests.accounts.support import get_error
from tests.harness.user import succeeded


def test_managers_run_a_group_that_only_its_members_can_see(portal):
    creator, second, third = (portal.member() for _ in range(3))
    name = f"Straße Отряд 龍 {secrets.token_hex(4)}"
    created = succeeded(creator.post("/api/v1/groups", json={"name": f" {name} "})).json()
    assert (created["name"], created["manages"], created["member_count"]) == (name, True, 1)
    group = f"/api/v1/groups/{created['id']}"
    members = f"{group}/members"

    def list_members(user):
        return [(each["username"], each["manages"]) for each in succeeded(user.get(members)).json()["items"]]

    def try_manager_actions(user):
        return {
            get_error(user.patch(group, json={"name": "Mine"})),
            get_error(user.delete(group)),
            get_error(user.post(members, json={"username": third.username})),
            get_error(user.post(members, json={"username": "no such user"})),
            get_error(user.patch(f"{members}/{user.username}", json={"manages": True})),
            get_error(user.delete(f"{members}/{creator.username}")),
        }

    for lookalike in (name.upper(), name.replace(" ", " \u200b "), name.replace("S", "\uff33")):
        assert get_error(second.post("/api/v1/groups", json={"name": lookalike})) == (409, "group_name_taken")
    for bad in (" ", "\u200b", "x" * 101, "a\x00"):
        assert second.post("/api/v1/groups", json={"name": bad}).json()["errors"][0]["field"] == "name"
    assert succeeded(creator.patch(group, json={"name": name.lower()})).json()["name"] == name.lower()

    seen = {get_error(second.get(group)), get_error(second.get(members))}
    assert seen | try_manager_actions(second) == {(404, "group_not_found")}
    assert second.get("/api/v1/groups").json() == {"items": [], "total": 0}
    narrow = portal.anonymous()
    assert narrow.get(members).status_code == 401
    narrow.use_token(creator.post("/api/v1/tokens", json={"name": "ci", "scopes": ["read"]}).json()["token"])
    assert get_error(narrow.get(members)) == (403, "scope_missing")

    assert get_error(creator.patch(f"{members}/{creator.username}", json={"manages": False})) == (409, "last_member")
    assert get_error(creator.post(members, json={"username": "no such user"})) == (422, "user_not_found")
    succeeded(creator.post(members, json={"username": second.username.upper()}))
    assert get_error(creator.post(members, json={"username": second.username})) == (409, "already_member")
    assert second.get("/api/v1/groups").json()["items"] == [
        {**created, "name": name.lower(), "manages": False, "member_count": 2}
    ]
    assert try_manager_actions(second) == {(403, "managers_only")}
    for nobody in (third.username, "a%00b"):
        assert creator.delete(f"{members}/{nobody}").is_client_error

    succeeded(creator.post(members, json={"username": third.username}))
    succeeded(creator.patch(f"{members}/{creator.username}", json={"manages": False}))
    assert dict(list_members(third)) == {creator.username: False, second.username: True, third.username: False}
    succeeded(second.delete(f"{members}/{creator.username}"))
    assert creator.get(members).status_code == 404
    succeeded(second.post("/api/v1/account/closure", json={"password": second.password}))
    assert list_members(third) == [(third.username, True)]

    assert get_error(third.delete(f"{members}/{third.username}")) == (409, "last_member")
    succeeded(third.delete(f"{members}/{third.username}?disband=true"))
    assert third.get(group).status_code == 404
    longest = "\ufdfa" * 92 + secrets.token_hex(4)  # Folding turns each of these into 18 characters.
    for free in (name, longest):
        succeeded(creator.post("/api/v1/groups", json={"name": free}))


def test_an_invitation_gives_rights_at_once_and_can_be_accepted_declined_or_blocked(portal):
    manager, user = portal.member(), portal.member()

    def invite(group):
        return manager.post(f"/api/v1/groups/{group}/members", json={"username": user.username})

    def ids(path, key="id"):
        return [item[key] for item in succeeded(user.get(f"/api/v1/{path}")).json()["items"]]

    names = [f"{letter} {secrets.token_hex(4)}" for letter in "ab"]
    unwanted, wanted = (manager.post("/api/v1/groups", json={"name": name}).json()["id"] for name in names)
    assert [invite(group).json()["accepted"] for group in (unwanted, wanted)] == [False, False]
    assert user.get(f"/api/v1/folders/groups/{unwanted}").json()["may"] == ["read", "write", "delete"]
    shared = manager.post("/api/v1/folders", json={"name": "Offers"}).json()["id"]
    grant = {"kind": "group", "id": unwanted, "privileges": ["read"]}
    succeeded(manager.put(f"/api/v1/folders/sharing/{shared}/grants", json=grant))
    assert (ids("folders/shared"), ids("folders/shared?accepted_only=true")) == ([shared], [])
    assert ids("groups/invitations", "invited_by") == [manager.username] * 2

    accept = f"/api/v1/groups/{wanted}/members/{user.username}/accept"
    assert get_error(manager.post(accept)) == (403, "invitee_only")
    assert succeeded(user.post(accept)).json()["accepted"]
    assert (ids("groups"), ids("groups?accepted_only=true")) == ([wanted, unwanted], [wanted])
    assert ids("folders?accepted_only=true", "owner_id")[1:] == [wanted]
    assert get_error(user.delete(f"/api/v1/groups/invitations/{wanted}?block=true")) == (409, "invitation_accepted")
    assert ids("blocks") == []

    succeeded(user.delete(f"/api/v1/groups/invitations/{unwanted}?block=true"))
    succeeded(user.delete(f"/api/v1/groups/{wanted}/members/{user.username}?block=true"))
    assert {get_error(invite(group)) for group in (unwanted, wanted)} == {(403, "invitation_blocked")}
    assert (ids("groups"), ids("blocks")) == ([], [wanted, unwanted])
    succeeded(user.delete(f"/api/v1/blocks/{wanted}"))
    succeeded(invite(wanted))

    grant = {"kind": "user", "name": user.username, "privileges": ["read"]}
    succeeded(manager.put(f"/api/v1/folders/sharing/{shared}/grants", json=grant))
    assert ids("folders/shared", "shared_by") == [manager.username]
    assert get_error(user.post("/api/v1/blocks", json={"username": user.username})) == (422, "block_self")
    succeeded(user.post("/api/v1/blocks", json={"username": manager.username}))
    assert ids("folders/shared") == ids("groups") == []
    assert shared not in ids("folders/search?q=offers")
    succeeded(user.delete(f"/api/v1/folders/shared/{shared}"))
    assert user.get(f"/api/v1/folders/{shared}").status_code == 404
