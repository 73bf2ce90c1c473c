import random
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

from tests.harness import eventually


def vote(user, mod, value):
    address = f"/api/v1/mods/{mod['id']}/vote"
    return user.put(address, json={"value": value}) if value else user.delete(address)


def get_vote(user, mod):
    return user.get(f"/api/v1/mods/{mod['slug']}/vote").json()


def totals(document):
    return document["rating_up"], document["rating_down"]


def test_a_user_has_one_vote_which_they_can_repeat_change_and_withdraw(portal):
    mod, voter = portal.member().publish_mod(), portal.member()
    assert get_vote(voter, mod) == {"value": None, "rating_up": 0, "rating_down": 0}
    for value, up, down in [(None, 0, 0), ("up", 1, 0), ("up", 1, 0), ("down", 0, 1), (None, 0, 0), ("down", 0, 1)]:
        expected = {"value": value, "rating_up": up, "rating_down": down}
        assert vote(voter, mod, value).json() == get_vote(voter, mod) == expected
    assert get_vote(portal.anonymous(), mod) == {"value": None, "rating_up": 0, "rating_down": 1}
    eventually(lambda: totals(voter.mod(mod)) == (0, 1))


def test_a_forbidden_or_invalid_vote_is_refused_and_not_counted(portal):
    author, voter = portal.member(), portal.member()
    mod = author.publish_mod()
    assert vote(author, mod, "up").json()["code"] == "own_mod"
    assert vote(portal.anonymous(), mod, "up").status_code == 401
    assert vote(voter, mod, "sideways").status_code == 422
    voter.use_token(voter.post("/api/v1/tokens", json={"name": "reader", "scopes": ["read"]}).json()["token"])
    assert vote(voter, mod, "up").json()["code"] == "scope_missing"
    assert totals(get_vote(voter, mod)) == (0, 0)
    assert vote(portal.admin(), author.create_mod(), "up").json()["code"] == "mod_not_public"


def test_a_draft_gets_the_same_404_as_a_mod_that_does_not_exist(portal):
    draft, voter = portal.member().create_mod(), portal.member()
    missing = voter.get(f"/api/v1/mods/{uuid4()}")
    for reference in (draft["id"], draft["slug"], uuid4(), "x" * 500, "模组"):
        address = f"/api/v1/mods/{reference}/vote"
        for response in (voter.get(address), voter.put(address, json={"value": "up"}), voter.delete(address)):
            assert (response.status_code, response.text) == (404, missing.text)


def test_votes_are_hidden_with_their_mod_and_come_back_with_it(portal):
    author, voter = portal.member(), portal.member()
    mod = author.publish_mod()
    vote(voter, mod, "up")
    author.edit(mod, published=False)
    eventually(lambda: get_vote(voter, mod).get("code") == "mod_not_found")
    author.edit(mod, published=True)
    assert get_vote(voter, mod) == {"value": "up", "rating_up": 1, "rating_down": 0}


def test_totals_are_exact_when_users_cast_and_change_votes_concurrently(portal):
    mod, voters = portal.member().publish_mod(), [portal.member() for _ in range(6)]
    rng = random.Random(1)
    clicks = [(rng.choice(voters), mod, rng.choice(["up", "down", None])) for _ in range(90)]
    with ThreadPoolExecutor(18) as pool:
        assert set(pool.map(lambda voter: vote(voter, mod, "up").status_code, voters * 3)) == {200}
        assert totals(get_vote(voters[0], mod)) == (6, 0)
        assert set(pool.map(lambda click: vote(*click).status_code, clicks)) == {200}
    values = [get_vote(voter, mod)["value"] for voter in voters]
    counted = values.count("up"), values.count("down")
    assert totals(get_vote(voters[0], mod)) == counted
    eventually(lambda: totals(voters[0].mod(mod)) == counted)


def test_voting_works_while_the_mods_service_is_down(distributed):
    mod, voter = distributed.member().publish_mod(), distributed.member()
    vote(voter, mod, "up")
    distributed.stop("mods")
    assert totals(vote(voter, mod, "down").json()) == (0, 1)
    distributed.start("mods")
    eventually(lambda: totals(voter.mod(mod)) == (0, 1))
