import asyncio
from datetime import timedelta
from uuid import uuid4

import pytest
from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.text.markdown import render_message
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.mods import ModPurged
from modyard_votes.tables import Post, Report
from tests.harness.in_process import deliver
from tests.votes.support import Forum


@pytest.fixture
async def forum(tmp_path):
    async with Forum().opened(tmp_path) as forum:
        yield forum


async def stored(forum, column):
    async with forum.runtime.db.connect() as connection:
        return sorted(await connection.scalars(select(column)))


async def test_a_post_loads_no_picture_runs_nothing_and_keeps_pasted_markup():
    html = await render_message("**a**\n<Ship id=1> <img src=x> ![shot](https://example.org/a.png) [b](javascript:x)")
    assert "<strong>a</strong><br>" in html and "&lt;Ship id=1&gt;" in html
    assert '<a href="https://example.org/a.png" rel="nofollow ugc noopener noreferrer">shot</a>' in html
    assert "<img" not in html and html.count("<a") == 1


async def test_threads_are_written_paged_pinned_switched_off_and_deleted(forum):
    ann, bob, author = forum.user(), forum.user(), forum.author
    first, second = await forum.say(ann, "first"), await forum.say(bob, "second")
    assert await forum.say(bob, "second") == second
    chain = [first]
    for number in range(4):
        chain.append(await forum.say((author, bob)[number % 2], f"reply {number}", chain[-1]))
    for text, code in [(" \n", "empty_comment"), ("[a] " * 999 + "\n\n[a]: /" + "x" * 999, "text_too_large")]:
        assert await forum.refused(ann, "POST", "comments", text=text) == code
    assert (await forum.call(ann, "POST", "comments", text="x" * 10_001)).status_code == 422
    assert await forum.refused(None, "POST", "comments", text="a") == "not_signed_in"
    assert await forum.refused(forum.user(scopes=["read"]), "POST", "comments", text="a") == "scope_missing"

    newest, oldest = (await forum.get("comments"))["items"]
    assert (newest["id"], oldest["replies"]["total"]) == (second, 4)
    shown = [(reply["by_mod_author"], reply["parent_author"]) for reply in oldest["replies"]["items"]]
    assert shown == [(True, ann.username), (False, author.username), (True, bob.username)]
    assert (await forum.get(f"comments/{chain[4]}"))["position"] == 3
    assert (await forum.get(f"comments/{first}/replies?per_page=3&page=2"))["items"][0]["id"] == chain[4]

    assert (await forum.done(ann, "PATCH", f"comments/{first}", text="first"))["edited_at"] is None
    assert (await forum.done(ann, "PATCH", f"comments/{first}", text="secret"))["edited_at"]
    assert await forum.refused(author, "PATCH", f"comments/{first}", text="mine") == "not_yours"
    assert await forum.refused(author, "DELETE", f"comments/{first}") == "not_yours"
    assert await forum.refused(ann, "PATCH", "discussion", pinned=first) == "not_yours"
    assert await forum.refused(author, "PATCH", "discussion", pinned=chain[1]) == "reply_not_pinnable"
    await forum.done(author, "PATCH", "discussion", pinned=first)
    await forum.done(author, "PATCH", "discussion", comments_enabled=False)
    assert [thread["id"] for thread in (await forum.get("comments?per_page=1"))["items"]] == [first]
    assert await forum.refused(ann, "POST", "comments", text="a") == "comments_off"
    assert await forum.refused(ann, "PATCH", f"comments/{first}", text="a") == "comments_off"
    await forum.done(ann, "POST", "reviews", stars=0)

    await forum.done(ann, "DELETE", f"comments/{first}")
    stub, discussion = await forum.get(f"comments/{first}"), await forum.get("discussion")
    assert (stub["gone"], stub["author"], discussion["pinned"], discussion["comments"]) == ("deleted", None, None, 5)
    assert "secret" not in "".join(await stored(forum, Post.text) + await stored(forum, Post.text_html))
    for number, reply in enumerate(chain[1:]):
        await forum.done((author, bob)[number % 2], "DELETE", f"comments/{reply}")
    assert await stored(forum, Post.text) == ["", "second"]


async def test_reviews_and_limits_are_exact_when_requests_come_at_once(tmp_path, database_url, monkeypatch):
    async with Forum().opened(tmp_path, database_url, posts_per_user=3, rate_limits=True) as forum:
        ann, bob = forum.user(), forum.user()
        assert (await forum.get("discussion"))["stars"] == 3
        assert await forum.refused(forum.author, "POST", "reviews", stars=5) == "own_mod"
        for stars in (-1, 6, 2.5, True, None):
            assert (await forum.call(ann, "POST", "reviews", stars=stars)).status_code == 422
        answers = await asyncio.gather(*(forum.call(ann, "POST", "reviews", stars=5, text="good") for _ in range(3)))
        assert sorted(answer.status_code for answer in answers) == [201, 409, 409]
        await forum.done(bob, "POST", "reviews", stars=4)
        mine = f"reviews/{(await forum.get('reviews', ann))['mine']['id']}"
        assert (await forum.done(ann, "PATCH", mine, stars=0))["text"] == "good"
        found = await forum.get("reviews")
        assert (found["discussion"]["stars"], found["by_stars"], found["mine"]) == (2.33, [1, 0, 0, 0, 1, 0], None)
        await forum.done(ann, "DELETE", mine)
        assert (await forum.get("discussion"))["stars"] == 3.5

        answers = await asyncio.gather(*(forum.call(ann, "POST", "comments", text=str(n)) for n in range(5)))
        waits = [int(answer.headers["retry-after"]) for answer in answers if answer.status_code == 429]
        assert len(waits) == 3 and all(0 < wait <= 600 for wait in waits)
        await forum.say(bob, "another's allowance")
        monkeypatch.setattr("modyard_chassis.web.db_rate_limit.now", lambda: now() + timedelta(minutes=11))
        await forum.say(ann, "later")
        assert (await forum.get("discussion"))["comments"] == 4


async def test_reports_are_judged_and_posts_go_with_their_mod_and_their_account(forum):
    ann, bob, reviewer = forum.user(), forum.user(), forum.user("reviewer")
    comment = f"comments/{(start := await forum.say(ann, 'rude'))}"
    review = f"reviews/{(await forum.done(ann, 'POST', 'reviews', stars=0))['id']}"
    await forum.say(bob, "answer", start)
    assert await forum.refused(ann, "POST", f"{comment}/reports", reason="a") == "own_post"
    for user, post in [(bob, comment), (bob, comment), (forum.author, comment), (bob, review)]:
        await forum.done(user, "POST", f"{post}/reports", category="spam")
    await forum.done(ann, "PATCH", comment, text="polite")
    reports = [entry["reports"] for entry in (await forum.get("/reported-posts", reviewer))["items"]]
    assert ([each["total"] for each in reports], reports[0]["items"][0]["reported_text"]) == ([2, 1], "rude")
    assert await forum.refused(bob, "GET", "/reported-posts") == "reviewers_only"
    assert await forum.refused(forum.author, "POST", f"{review}/remove") == "reviewers_only"
    await forum.change_mod(owner_id=reviewer.id)
    assert await forum.refused(reviewer, "POST", f"{review}/remove") == "own_case"
    assert (await forum.get("/reported-posts", reviewer))["total"] == 0

    await forum.change_mod(owner_id=forum.author.id, public=False)
    missing = (await forum.call(ann, "GET", "/mods/nothing/comments")).text
    for path in ("comments", "reviews", "discussion", comment, f"{comment}/replies", review):
        assert (await forum.call(ann, "GET", path)).text == missing
    assert (await forum.call(ann, "DELETE", comment)).text == missing
    assert (await forum.get("/reported-posts", reviewer))["total"] == 0
    assert await forum.refused(forum.author, "POST", "comments", text="a") == "mod_not_public"
    hidden = forum.mod
    await forum.change_mod(id=uuid4(), slug="b", public=True)
    assert await forum.refused(ann, "GET", comment) == "comment_not_found"
    forum.mod = hidden
    await forum.change_mod(public=True)

    await forum.done(reviewer, "POST", f"{review}/dismiss")
    assert await forum.refused(reviewer, "POST", f"{review}/dismiss") == "not_reported"
    await deliver(forum.runtime, AccountClosed(user_id=ann.id), AccountClosed(user_id=ann.id))
    totals = await forum.get("discussion")
    assert (totals["comments"], totals["reviews"], totals["stars"]) == (1, 0, 3)
    assert (await stored(forum, Post.author), await stored(forum, Report.reported_text)) == (["", bob.username], [])
    assert await forum.refused(ann, "POST", "comments", text="a") == "account_closed"
    await forum.change_mod(ModPurged, public=False, archived=True, purged=True)
    assert await stored(forum, Post.text) == []
