import pytest

from tests.e2e.main_job import do_the_main_job
from tests.harness import eventually, make_zip


@pytest.mark.distributed_core
def test_an_author_publishes_and_a_player_downloads_and_votes(portal):
    do_the_main_job(portal.url)


def test_edits_votes_and_downloads_go_on_without_the_broker_and_the_totals_are_exact_once_it_is_back(distributed):
    author, visitor = distributed.member(), distributed.anonymous()
    voters = [distributed.member() for _ in range(4)]
    earlier = author.publish_mod({"mod.zip": make_zip(seed=1)})

    distributed.stop("broker")
    eventually(lambda: visitor.get("/readyz").status_code == 503)
    assert author.edit(earlier, summary="Edited in the dark").is_success
    later = author.publish_mod({"mod.zip": make_zip(seed=2)})
    for mod, content in ((earlier, make_zip(seed=1)), (later, make_zip(seed=2))):
        for voter, value in [*zip(voters, ("up", "up", "up", "down"), strict=True), (voters[0], "down")]:
            assert voter.put(f"/api/v1/mods/{mod['id']}/vote", json={"value": value}).is_success
        assert voters[3].delete(f"/api/v1/mods/{mod['id']}/vote").is_success
        for _ in range(7):
            assert visitor.get(mod["files"][0]["url"]).content == content
        assert visitor.get(f"/mods/{mod['slug']}").status_code == 200

    def totals():
        mods = map(visitor.mod, (earlier, later))
        return [(mod["downloads"], mod["unique_downloads"], mod["rating_up"], mod["rating_down"]) for mod in mods]

    assert totals() == [(0, 0, 0, 0)] * 2
    distributed.start("broker")
    eventually(lambda: totals() == [(7, 1, 2, 1)] * 2, timeout=60)
