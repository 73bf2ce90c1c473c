from datetime import UTC, datetime, timedelta

from tests.harness import eventually
from tests.harness.user import succeeded


def test_an_author_cannot_undo_what_an_admin_did(portal):
    admin, author, player = portal.admin(), portal.member(), portal.anonymous()
    mod = author.publish_mod(version="1.0")
    address, [file] = f"/api/v1/mods/{mod['id']}", mod["files"]
    succeeded(admin.put(f"{address}/takedown", json={"reason": "Not yours"}))
    assert author.delete(f"{address}/takedown").status_code == 403
    for attempt in (
        lambda: author.edit(mod, published=False),
        lambda: author.edit(mod, published=True),
        lambda: author.delete(address),
        lambda: author.post(f"{address}/restore"),
    ):
        succeeded(attempt())
        assert player.get(address).status_code == 404
    assert (author.mod(mod)["status"], author.mod(mod)["takedown_reason"]) == ("taken_down", "Not yours")
    assert admin.delete(f"{address}/takedown").json()["status"] == "public"

    succeeded(admin.edit(mod, files={"remove": [file["id"]]}))
    assert author.edit(mod, files={"restore": [file["id"]]}).json()["code"] == "deleted_by_admin"
    succeeded(admin.delete(address))
    assert author.post(f"{address}/restore").json()["code"] == "deleted_by_admin"


def test_a_players_report_reaches_the_reviewers_and_nobody_else(portal):
    author, player, reviewer = portal.member(), portal.member(), portal.reviewer()
    mod = author.publish_mod({})

    def reports(state):
        listed = reviewer.get("/api/v1/reports", params={"state": state, "per_page": 100}).json()["items"]
        return [(each["reporter"], each["reason"], each["note"]) for each in listed if each["mod"]["id"] == mod["id"]]

    for reason in ("Bad", "It is my work"):
        report = player.post(f"/api/v1/mods/{mod['slug']}/reports", json={"category": "copyright", "reason": reason})
    assert reports("open") == [(player.username, "It is my work", "")]
    assert author.get("/api/v1/reports").status_code == 403
    resolve = f"/api/v1/reports/{report.json()['id']}/resolve"
    assert [reviewer.post(resolve, json={"note": "It is not"}).status_code for _ in range(2)] == [200, 409]
    assert (reports("open"), reports("resolved")) == ([], [(player.username, "It is my work", "It is not")])


def test_the_log_gathers_every_services_entries_and_filters_them(portal):
    admin, author = portal.admin(), portal.member()
    mod = author.publish_mod()
    author.delete(f"/api/v1/mods/{mod['id']}")
    author.post(f"/api/v1/mods/{mod['id']}/restore")
    assert author.get("/api/v1/log").status_code == portal.reviewer().get("/api/v1/log").status_code == 403
    succeeded(admin.put(f"/api/v1/users/{author.username}/suspension", json={"reason": "Spam"}))

    def entries(**filters):
        return succeeded(admin.get("/api/v1/log", params=filters)).json()["items"]

    today = datetime.now(UTC).date()
    own = {"actor": author.username.upper(), "action": ""}
    assert [entry["action"] for entry in entries(**own)] == ["mod.restored", "mod.deleted", "file.uploaded"]
    assert [entry["action"] for entry in entries(mod=mod["slug"], action="mod.deleted")] == ["mod.deleted"]
    assert len(entries(**own, **{"from": today - timedelta(1), "to": today})) == 3
    assert entries(**own, **{"from": today + timedelta(1)}) == entries(action="%") == []
    eventually(lambda: (author.username, "Spam") in [(e["subject"], e["detail"]) for e in entries(action="user")])
