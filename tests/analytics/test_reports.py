"""Downloads by day and the portal's totals, through the API."""

import csv
import io

import pytest

from tests.analytics.history import day, report_downloads
from tests.harness import eventually

FORMULA = '=SUM(1,2);"Ж"'


def test_an_author_gets_downloads_by_day_and_by_release_and_as_csv(portal):
    author = portal.member()
    mod, whole = author.publish_mod(), {"from": day(500), "to": day(400)}
    before = portal.anonymous().get("/api/v1/statistics/downloads", params=whole).json()
    past = [(403, "1.10", "a"), (402, "1.10", "a"), (402, "1.10", "a"), (402, FORMULA, "b"), (400, "1.10", "a")]
    report_downloads(portal, mod, past)

    period = {"from": day(402), "to": day(400)}
    assert author.get(f"/api/v1/mods/{mod['slug']}/downloads", params=period).json() == {
        "downloads": 4,
        "unique_downloads": 3,
        "days": [
            {"day": day(402), "downloads": 3, "unique_downloads": 2, "releases": {"1.10": 2, FORMULA: 1}},
            {"day": day(401), "downloads": 0, "unique_downloads": 0, "releases": {}},
            {"day": day(400), "downloads": 1, "unique_downloads": 1, "releases": {"1.10": 1}},
        ],
        "releases": [
            {"version": "1.10", "downloads": 3, "unique_downloads": 2},
            {"version": FORMULA, "downloads": 1, "unique_downloads": 1},
        ],
    }
    export = portal.admin().get(f"/api/v1/mods/{mod['id']}/downloads.csv", params=period)
    header, *lines = csv.reader(io.StringIO(export.content.decode("utf-8-sig")))
    assert header == ["version", "day", "downloads", "unique_downloads"]
    assert sorted(lines) == [
        ["'1.10", day(402), "2", "1"],
        ["'1.10", day(400), "1", "1"],
        [f"'{FORMULA}", day(402), "1", "1"],
    ]
    after = portal.anonymous().get("/api/v1/statistics/downloads", params=whole).json()
    assert (after["downloads"] - before["downloads"], len(after["days"])) == (5, 101)


def test_other_users_and_invalid_periods_are_refused(embedded):
    author, other = embedded.member(), embedded.member()
    path = f"/api/v1/mods/{author.publish_mod()['id']}/downloads"
    for address in (path, f"{path}.csv"):
        assert [user.get(address).status_code for user in (embedded.anonymous(), other, author)] == [401, 403, 200]
    for unknown in ("nothing-here", "%00", "x" * 3000, other.create_mod()["id"]):
        assert author.get(f"/api/v1/mods/{unknown}/downloads").json()["code"] == "mod_not_found"
    assert [len(author.get(path, params=params).json()["days"]) for params in ({}, {"from": day(1099)})] == [30, 1100]
    for params in ({"from": day(1100)}, {"from": day(1), "to": day(2)}, {"to": "0001-01-01"}, {"from": "soon"}):
        assert author.get(path, params=params).status_code == 422


@pytest.mark.slow  # It waits twice for the cached totals to expire.
def test_the_totals_count_a_mod_only_while_it_is_public(portal):
    author, visitor = portal.member(), portal.anonymous()
    mod = author.publish_mod(version="1.0")
    report_downloads(portal, mod, [(1, "1.0", "a"), (1, "1.0", "b")])

    def fresh_totals():
        totals = visitor.get("/api/v1/statistics").json()
        return totals["mods"] == visitor.get("/api/v1/mods").json()["total"] and totals

    public = eventually(fresh_totals, timeout=60)
    author.edit(mod, published=False)
    hidden = eventually(fresh_totals, timeout=60)
    share = {"mods": 1, "releases": 1, "authors": 1, "bytes_stored": mod["files"][0]["size"], "downloads": 2}
    assert {name: public[name] - hidden[name] for name in public} == share


def test_the_pages_say_so_when_the_counter_is_down(distributed):
    author = distributed.member()
    mod = author.publish_mod()
    distributed.stop("downloads")
    for path, status in ((f"/mod-management/downloads/{mod['id']}", 503), ("/statistics", 200)):
        response = author.get(path)
        assert response.status_code == status
        assert "The download counter is unavailable" in response.text
        assert "No downloads" not in response.text
