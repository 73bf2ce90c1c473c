"""The most downloaded mods, on the statistics page."""

from tests.harness import eventually, make_zip
from tests.harness.user import succeeded


def test_top_mods_are_ranked_within_the_period_and_only_admins_see_hidden_ones(start_portal):
    portal = start_portal("embedded")
    author, visitor = portal.member(), portal.anonymous()
    small = author.publish_mod()
    large = author.publish_mod(files={"a.zip": make_zip(), "b.zip": make_zip()})
    for file in (*small["files"], *large["files"]):
        succeeded(visitor.get(file["url"]))

    def list_top(user, **query):
        mods = succeeded(user.get("/api/v1/statistics/top-mods", params=query)).json()["items"]
        return [(mod["id"], mod["downloads"]) for mod in mods]

    both = [(large["id"], 2), (small["id"], 1)]
    eventually(lambda: list_top(visitor) == both)
    assert list_top(visitor, to="2020-01-01") == []
    assert large["slug"] in visitor.get("/statistics?days=7").text
    succeeded(author.edit(large, published=False))
    assert (list_top(visitor, limit=1), list_top(portal.admin())) == (both[1:], both)
    assert large["slug"] not in visitor.get("/statistics").text
