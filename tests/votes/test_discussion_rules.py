import asyncio
from datetime import timedelta
from uuid import uuid4

import pytest
from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.text.markdown import render_message
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.mods import ModPurged
from modyard_votes.tables import Post, PostReport
from tests.harness.in_process import deliver
from tests.votes.support import InProcessVotes


@pytest.fixture
async def votes(tmp_path):
    async with InProcessVotes().opened(tmp_path) as votes:
        yield votes


async def read_column(votes, column):
    async with votes.runtime.db.connect() as connection:
        return sorted(await connection.scalars(select(column)))


async def test_a_post_loads_no_image_runs_no_script_and_shows_pasted_markup_as_text():
    html = await render_message("**a**\n<Ship id=1> <img src=x> ![shot](https://example.org/a.png) [b](javascript:x)")
    assert "<strong>a</strong><br>" in html and "&lt;Ship id=1&gt;" in html
    assert '<a href="https://example.org/a.png" rel="nofollow ugc noopener noreferrer">shot</a>' in html
    assert "<img" not in html and html.count("<a") == 1


async def test_threads_are_written_paged_pinned_switched_off_and_deleted(votes):
    ann, bob, author = votes.user(), votes.user(), votes.author
    first, second = await votes.comment(ann, "first"), await votes.comment(bob, "second")
    assert await votes.comment(bob, "second") == second
    chain = [first]
    for number in range(4):
        chain.append(await votes.comment((author, bob)[number % 2], f"reply {number}", chain[-1]))
    for text, code in [(" \n", "empty_comment"), ("[a] " * 999 + "\n\n[a]: /" + "x" * 999, "text_too_large")]:
        assert await votes.error_code(ann, "POST", "comments", text=text) == code
    assert (await votes.call(ann, "POST", "comments", text="x" * 10_001)).status_code == 422
    assert await votes.error_code(None, "POST", "comments", text="a") == "not_signed_in"
    assert await votes.error_code(votes.user(scopes=["read"]), "POST", "comments", text="a") == "scope_missing"

    newest, oldest = (await votes.get("comments"))["items"]
    assert (newest["id"], oldest["replies"]["total"]) == (second, 4)
    shown = [(reply["by_mod_author"], reply["parent_author"]) for reply in oldest["replies"]["items"]]
    assert shown == [(True, ann.username), (False, author.username), (True, bob.username)]
    assert (await votes.get(f"comments/{chain[4]}"))["position"] == 3
    assert (await votes.get(f"comments/{first}/replies?per_page=3&page=2"))["items"][0]["id"] == chain[4]

    assert (await votes.call_ok(ann, "PATCH", f"comments/{first}", text="first"))["edited_at"] is None
    assert (await votes.call_ok(ann, "PATCH", f"comments/{first}", text="secret"))["edited_at"]
    assert await votes.error_code(author, "PATCH", f"comments/{first}", text="mine") == "not_yours"
    assert await votes.error_code(author, "DELETE", f"comments/{first}") == "not_yours"
    assert await votes.error_code(ann, "PATCH", "discussion", pinned=first) == "not_yours"
    assert await votes.error_code(author, "PATCH", "discussion", pinned=chain[1]) == "reply_not_pinnable"
    await votes.call_ok(author, "PATCH", "discussion", pinned=first)
    await votes.call_ok(author, "PATCH", "discussion", comments_enabled=False)
    assert [thread["id"] for thread in (await votes.get("comments?per_page=1"))["items"]] == [first]
    assert await votes.error_code(ann, "POST", "comments", text="a") == "comments_off"
    assert await votes.error_code(ann, "PATCH", f"comments/{first}", text="a") == "comments_off"
    await votes.call_ok(ann, "POST", "reviews", stars=0)

    await votes.call_ok(ann, "DELETE", f"comments/{first}")
    placeholder, discussion = await votes.get(f"comments/{first}"), await votes.get("discussion")
    assert (placeholder["gone"], placeholder["author"], discussion["pinned"], discussion["comments"]) == (
        "deleted",
        None,
        None,
        5,
    )
    assert "secret" not in "".join(await read_column(votes, Post.text) + await read_column(votes, Post.text_html))
    for number, reply in enumerate(chain[1:]):
        await votes.call_ok((author, bob)[number % 2], "DELETE", f"comments/{reply}")
    assert await read_column(votes, Post.text) == ["", "second"]


async def test_reviews_and_limits_are_exact_under_concurrent_requests(tmp_path, database_url, monkeypatch):
    async with InProcessVotes().opened(tmp_path, database_url, posts_per_user=3, rate_limits=True) as votes:
        ann, bob = votes.user(), votes.user()
        assert (await votes.get("discussion"))["stars"] == 3
        assert await votes.error_code(votes.author, "POST", "reviews", stars=5) == "own_mod"
        for stars in (-1, 6, 2.5, True, None):
            assert (await votes.call(ann, "POST", "reviews", stars=stars)).status_code == 422
        responses = await asyncio.gather(*(votes.call(ann, "POST", "reviews", stars=5, text="good") for _ in range(3)))
        assert sorted(response.status_code for response in responses) == [201, 409, 409]
        await votes.call_ok(bob, "POST", "reviews", stars=4)
        mine = f"reviews/{(await votes.get('reviews', ann))['mine']['id']}"
        assert (await votes.call_ok(ann, "PATCH", mine, stars=0))["text"] == "good"
        found = await votes.get("reviews")
        assert (found["discussion"]["stars"], found["by_stars"], found["mine"]) == (2.33, [1, 0, 0, 0, 1, 0], None)
        await votes.call_ok(ann, "DELETE", mine)
        assert (await votes.get("discussion"))["stars"] == 3.5

        responses = await asyncio.gather(*(votes.call(ann, "POST", "comments", text=str(n)) for n in range(5)))
        waits = [int(response.headers["retry-after"]) for response in responses if response.status_code == 429]
        assert len(waits) == 3 and all(0 < wait <= 600 for wait in waits)
        await votes.comment(bob, "another user has their own limit")
        monkeypatch.setattr("modyard_chassis.web.db_rate_limit.now", lambda: now() + timedelta(minutes=11))
        await votes.comment(ann, "later")
        assert (await votes.get("discussion"))["comments"] == 4


async def test_reports_are_moderated_and_posts_disappear_with_their_mod_or_account(votes):
    ann, bob, reviewer = votes.user(), votes.user(), votes.user("reviewer")
    comment = f"comments/{(start := await votes.comment(ann, 'rude'))}"
    review = f"reviews/{(await votes.call_ok(ann, 'POST', 'reviews', stars=0))['id']}"
    await votes.comment(bob, "answer", start)
    assert await votes.error_code(ann, "POST", f"{comment}/reports", reason="a") == "own_post"
    for user, post in [(bob, comment), (bob, comment), (votes.author, comment), (bob, review)]:
        await votes.call_ok(user, "POST", f"{post}/reports", category="spam")
    await votes.call_ok(ann, "PATCH", comment, text="polite")
    reports = [entry["reports"] for entry in (await votes.get("/reported-posts", reviewer))["items"]]
    assert ([each["total"] for each in reports], reports[0]["items"][0]["reported_text"]) == ([2, 1], "rude")
    assert await votes.error_code(bob, "GET", "/reported-posts") == "reviewers_only"
    assert await votes.error_code(votes.author, "POST", f"{review}/remove") == "reviewers_only"
    await votes.change_mod(owner_id=reviewer.id)
    assert await votes.error_code(reviewer, "POST", f"{review}/remove") == "own_case"
    assert (await votes.get("/reported-posts", reviewer))["total"] == 0

    await votes.change_mod(owner_id=votes.author.id, public=False)
    missing = (await votes.call(ann, "GET", "/mods/nothing/comments")).text
    for path in ("comments", "reviews", "discussion", comment, f"{comment}/replies", review):
        assert (await votes.call(ann, "GET", path)).text == missing
    assert (await votes.call(ann, "DELETE", comment)).text == missing
    assert (await votes.get("/reported-posts", reviewer))["total"] == 0
    assert await votes.error_code(votes.author, "POST", "comments", text="a") == "mod_not_public"
    hidden = votes.mod
    await votes.change_mod(id=uuid4(), slug="b", public=True)
    assert await votes.error_code(ann, "GET", comment) == "comment_not_found"
    votes.mod = hidden
    await votes.change_mod(public=True)

    await votes.call_ok(reviewer, "POST", f"{review}/dismiss")
    assert await votes.error_code(reviewer, "POST", f"{review}/dismiss") == "not_reported"
    await deliver(votes.runtime, AccountClosed(user_id=ann.id), AccountClosed(user_id=ann.id))
    totals = await votes.get("discussion")
    assert (totals["comments"], totals["reviews"], totals["stars"]) == (1, 0, 3)
    assert (await read_column(votes, Post.author), await read_column(votes, PostReport.reported_text)) == (
        ["", bob.username],
        [],
    )
    assert await votes.error_code(ann, "POST", "comments", text="a") == "account_closed"
    await votes.change_mod(ModPurged, public=False, archived=True, purged=True)
    assert await read_column(votes, Post.text) == []
