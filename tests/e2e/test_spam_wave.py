"""Many accounts spam every service, and one action of an admin restores every total and list."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial

import pytest

from tests.harness import eventually, make_zip
from tests.harness.user import succeeded

TOTALS = ("rating_up", "rating_down", "comments", "reviews", "stars")
PUBLIC_MODS = 3
"""How many of the spammers get a mod past review. The others' mods wait."""


def call(user, method, path, **body):
    response = succeeded(user.request(method, f"/api/v1/{path}", json=body or None))
    return response.json() if response.content else None


def approve_oldest(admin, count):
    for submission in call(admin, "GET", "submissions")["items"][:count]:
        call(admin, "POST", f"submissions/{submission['id']}/approve")


def take_part(user, mod, *, vote, stars, victim=None):
    """Do a little of everything. `victim` is what this returned for another user, who gets a reply and reports."""
    path, reply_to = f"mods/{mod['id']}", victim and victim["comment"]["id"]
    call(user, "PUT", f"{path}/vote", value=vote)
    call(user, "POST", f"{path}/reviews", stars=stars, text=f"Review by {user.username}")
    comment = call(user, "POST", f"{path}/comments", text=f"Comment by {user.username}", parent=reply_to)
    call(user, "POST", f"{path}/reports", reason="Broken")
    if victim:
        call(user, "POST", f"{path}/comments/{reply_to}/reports", reason="Rude")
        call(user, "POST", f"shared-files/{victim['file']['id']}/reports", reason="Virus")
    user.publish_mod(files={"mod.zip": make_zip({"by.txt": user.username})})
    folder = call(user, "POST", "folders", name="Things")
    upload = user.upload("", "free.txt", user.username.encode(), "folder")
    file = call(user, "POST", f"folders/{folder['id']}/files", upload=upload, title=f"Free from {user.username}")
    call(user, "PUT", f"folders/sharing/{file['id']}/grants", kind="everyone", privileges=["read"])
    return {"file": file, "comment": comment}


def observe(visitor, member, admin, mod):
    """Return every total and list that the spam could reach, as players and as staff see them."""
    path, shown = f"mods/{mod['id']}", visitor.mod(mod)
    seen = {name: shown[name] for name in TOTALS}
    for name, user, target in (
        ("comment list", visitor, f"{path}/comments"),
        ("review list", visitor, f"{path}/reviews"),
        ("mod list", visitor, "mods?sort=title"),
        ("mod search", visitor, "mods?q=mod&sort=title"),
        ("file search", member, "folders/search?q=free"),
        ("shared files", admin, "shared-files"),
        ("file reports", admin, "shared-files/reports"),
        ("queue", admin, "submissions"),
        ("reports", admin, "reports"),
    ):
        listed = call(user, "GET", target)
        seen[name] = listed["total"], sorted(item["id"] for item in listed["items"])
    seen["reported posts"] = call(admin, "GET", "reported-posts")["total"]
    seen["review counts"] = call(admin, "GET", "review-counts")
    seen["statistics"] = call(visitor, "GET", "statistics")
    seen["feed"] = succeeded(visitor.get("/feeds/mods.atom")).text.count("<entry>")
    seen["modrinth"] = succeeded(visitor.get("/v2/search")).json()["total_hits"]
    return seen


def wait_for(observation, expected, visitor, urls, status):
    def has_settled():
        assert observation() == expected
        assert {visitor.head(url).status_code for url in urls} == {status}
        return True

    eventually(has_settled, timeout=60)


def during_outage(portal, services, action):
    """The embedded profile is one process, so there it dies as soon as the action has been answered."""
    if portal.profile == "embedded":
        result = action()
        portal.kill()
    else:
        for service in services:
            portal.kill(service)
        result = action()
    portal.revive()
    return result


@pytest.mark.timeout(1200)  # The wave is 400 uploads and 2,000 other requests, beside two more test workers.
@pytest.mark.parametrize(
    ("profile", "size"),
    [("embedded", 5), *(pytest.param(each, 200, marks=pytest.mark.slow) for each in ("embedded", "distributed"))],
)
def test_one_action_undoes_a_spam_wave_and_can_itself_be_undone(start_portal, profile, size):
    portal = start_portal(profile, MODYARD_REVIEW="new-authors")
    admin, visitor, player = portal.admin(), portal.anonymous(), portal.member()
    mod = admin.publish_mod()
    honest = take_part(player, mod, vote="up", stars=5)
    approve_oldest(admin, 1)
    observation = partial(observe, visitor, player, admin, mod)

    def counted(users, public_mods):
        seen = observation()
        assert (seen["rating_up"] + seen["rating_down"], seen["comments"], seen["reviews"]) == (users,) * 3
        assert seen["reports"][0] == seen["shared files"][0] == seen["file search"][0] == users
        assert seen["mod list"][0] == seen["statistics"]["mods"] == seen["feed"] == seen["modrinth"] == public_mods
        assert seen["queue"][0] == users + 1 - public_mods
        return seen

    clean = eventually(lambda: counted(1, 2))

    def spam(number):
        return take_part(portal.member(), mod, vote="down", stars=0, victim=honest if number % 2 else None)

    began = datetime.now(UTC).isoformat()
    with ThreadPoolExecutor(4) as pool:
        wave = list(pool.map(spam, range(size)))
    approve_oldest(admin, PUBLIC_MODS)
    spammed = eventually(lambda: counted(1 + size, 2 + PUBLIC_MODS), timeout=60)
    public = [each for each in call(visitor, "GET", "mods")["items"] if each["id"] not in clean["mod list"][1]]
    urls = [each["file"]["url"] for each in wave] + [visitor.mod(each)["files"][0]["url"] for each in public]
    clean_up = partial(call, admin, "POST", "cleanups", reason="Spam", filter={"joined_after": began})

    started = time.monotonic()
    cleanup = clean_up()
    answered = time.monotonic() - started
    wait_for(observation, clean, visitor, urls[-PUBLIC_MODS:], 404)
    print(f"{profile}, {size} accounts: answered in {answered:.2f} s, shown after {time.monotonic() - started:.1f} s")
    assert cleanup["users"] == size
    wait_for(observation, clean, visitor, urls, 404)

    during_outage(portal, ["mods", "node"], partial(call, admin, "POST", f"cleanups/{cleanup['id']}/undo"))
    wait_for(observation, spammed, visitor, urls, 200)

    if size > 5:
        during_outage(portal, ["votes", "folders"], clean_up)
        wait_for(observation, clean, visitor, urls, 404)
    assert visitor.head(honest["file"]["url"]).status_code == 200
    assert call(admin, "GET", "log?action=user.cleanup-undone")["total"] == 1
    portal.command("check", "--data", portal.data)
