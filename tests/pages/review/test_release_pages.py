"""The pages show a reviewer a whole release, what players will read about it, and how much waits."""

import re
from uuid import uuid4

import pytest
from playwright.sync_api import expect

from modyard_gateway.web.review_counts import ReviewCountCache
from tests.harness import make_image, make_zip, new_zip
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import succeeded
from tests.review.steps import add_files, refuse, states


def waiting_count(user):
    found = re.search(r'aria-label="(\d+) waiting for review"', succeeded(user.get("/mods")).text)
    return int(found[1]) if found else 0


@pytest.mark.slow
def test_a_reviewer_decides_on_the_release_that_the_page_showed(reviewed, open_page):
    author, held = reviewed.member(), new_zip()
    succeeded(refuse(reviewed, reviewed.member().publish_mod({"old.zip": held})["files"][0]))
    mod = author.publish_mod(
        {"tides.zip": make_zip({"setup.exe": b"MZ"}), "tides-addon.zip": held},
        {"shot.png": make_image()},
        background=make_image(color="seagreen"),
        version="1.0",
        summary=MARKUP,
        description="Adds **tides**. Read [the manual](https://example.org/free?a=1&b=2).",
        website="https://example.org/tides",
    )
    page = open_page(reviewed.reviewer(), "/review?page=999")
    row = page.locator("main li", has_text=mod["title"])
    expect(row.locator(".release-file")).to_have_text(
        [re.compile("tides.zip, version 1.0.*1 executable"), re.compile("Rejected")]
    )
    shows(page, "in review, oldest first")
    follow(page, mod["title"])
    shows(page, "Your decision covers all 2 files")
    about = page.locator("#about")
    expect(about).to_contain_text("Adds tides.")
    expect(about.get_by_role("link", name="https://example.org/tides")).to_be_visible()
    expect(about.locator("#links li")).to_have_text(["https://example.org/free?a=1&b=2"])
    for picture in (about.locator(".gallery img"), about.locator(".background-preview")):
        picture.scroll_into_view_if_needed()
        expect(picture).not_to_have_js_property("naturalWidth", 0)
    follow(page, "tides-addon.zip")
    shows(page, "An identical file was rejected: Harmful", audit=False)

    add_files(author, mod, {"late.zip": new_zip()})
    submit(page, "Approve")
    shows(page, "The author has changed this release's files", audit=False)
    expect(page.locator("#release")).to_contain_text("late.zip")
    assert states(author, mod) == ["waiting"] * 3
    submit(page, "Approve")
    assert states(author, mod) == ["approved"] * 3


def test_the_header_counts_releases_and_reports_for_staff(reviewed):
    author, player, admin = reviewed.member(), reviewed.member(), reviewed.admin()
    before = waiting_count(reviewed.new_reviewer())
    author.publish_mod({"main.zip": new_zip(), "addon.zip": new_zip()})
    path = f"/api/v1/mods/{admin.publish_mod()['id']}"
    succeeded(player.post(f"{path}/reports", json={"reason": "Spam"}))
    comment = succeeded(author.post(f"{path}/comments", json={"text": "Buy gold"})).json()
    succeeded(player.post(f"{path}/comments/{comment['id']}/reports", json={"reason": "Spam"}))
    assert (waiting_count(reviewed.new_reviewer()), waiting_count(player)) == (before + 3, 0)
    assert player.get("/api/v1/review-counts").status_code == 403


async def test_the_counts_leave_out_a_service_that_is_down_and_do_not_ask_it_for_every_page():
    cache, user_id, asked = ReviewCountCache(), uuid4(), []

    async def fetch(path, query):
        asked.append(path)
        return {"total": 2} if "posts" in path else None

    assert [await cache.get(user_id, fetch) for _ in range(2)] == [{"/review/comments": 2}] * 2
    assert len(asked) == len(set(asked))
