"""What a cleanup does to a user's votes, posts and reports. The test delivers the events itself."""

import asyncio
import json
import random
from uuid import uuid4

import pytest
from sqlalchemy import insert, select

from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.user_status import store_user_status
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.votes import VoteCast
from modyard_votes.ballots import lifecycle
from modyard_votes.inventory import take_inventory
from modyard_votes.tables import Ballot, VoteTotals
from tests.harness.in_process import deliver, status_of
from tests.votes.support import InProcessVotes


@pytest.fixture
async def votes(tmp_path, database_url):
    async with InProcessVotes().opened(tmp_path, database_url, rate_limits=False) as votes:
        yield votes
        assert (await take_inventory(votes.runtime.db)).findings == []


async def read_everything(votes):
    admin = votes.user("admin")
    return {path: await votes.get(path, admin) for path in ("vote", "comments", "reviews", "/reported-posts")}


async def test_a_cleanup_hides_all_that_a_user_did_and_undoing_it_restores_exactly_that(votes):
    spammer, honest, reviewer = votes.user(), votes.user(), votes.user("reviewer")
    for user, value, stars in ((spammer, "down", 0), (honest, "up", 5)):
        await votes.call_ok(user, "PUT", "vote", value=value)
        await votes.call_ok(user, "POST", "reviews", stars=stars, text="SPAM" if user is spammer else "Good")
    alone, answered = await votes.comment(spammer, "SPAM 1"), await votes.comment(spammer, "SPAM 2")
    answer = await votes.comment(honest, "Do not click that", answered)
    await votes.comment(spammer, "SPAM 3", answer)
    await votes.call_ok(votes.author, "PATCH", "discussion", pinned=answered)
    await votes.call_ok(honest, "POST", f"comments/{alone}/reports", reason="Junk")
    await votes.call_ok(spammer, "POST", f"comments/{answer}/reports", reason="SPAM")
    before = await read_everything(votes)
    cleanup, undo = status_of(spammer, 1, cleaned_up=True), status_of(spammer, 2, cleaned_up=False)

    await deliver(votes.runtime, cleanup, cleanup)

    after = await read_everything(votes)
    assert not any(trace in json.dumps(after) for trace in ("SPAM", f'"{spammer.username}"', str(spammer.id)))
    assert (after["vote"]["rating_up"], after["vote"]["rating_down"]) == (1, 0)
    assert (after["reviews"]["total"], after["reviews"]["by_stars"]) == (1, [0, 0, 0, 0, 0, 1])
    totals = {"comments_enabled": True, "pinned": None, "comments": 1, "reviews": 1, "stars": 4}
    assert (after["comments"]["discussion"], after["comments"]["total"]) == (totals, 1)
    [thread] = after["comments"]["items"]
    assert (thread["gone"], [reply["id"] for reply in thread["replies"]["items"]]) == ("removed", [answer])
    assert (await votes.get(f"comments/{answer}"))["parent_author"] is None
    assert after["/reported-posts"]["total"] == 0
    assert await votes.error_code(None, "GET", f"comments/{alone}") == "comment_not_found"
    assert await votes.error_code(honest, "POST", "comments", text="a", parent=answered) == "comment_not_found"
    assert await votes.error_code(reviewer, "POST", f"comments/{answer}/dismiss") == "not_reported"
    for method, path, body in (
        ("PUT", "vote", {"value": "up"}),
        ("DELETE", "vote", {}),
        ("POST", "comments", {"text": "More"}),
        ("POST", "reviews", {"stars": 0}),
        ("POST", f"comments/{answer}/reports", {"reason": "More"}),
    ):
        assert await votes.error_code(spammer, method, path, **body) == "account_suspended"

    await deliver(votes.runtime, undo, cleanup, undo)

    assert await read_everything(votes) == before
    async with votes.runtime.db.connect() as connection:
        bodies = await connection.scalars(select(OUTBOX.c.body).where(OUTBOX.c.type == VoteCast.type))
    cast = sorted((json.loads(body)["data"] for body in bodies), key=lambda event: event["revision"])
    seen_by_analysts = [(each["value"], each["by_cleanup"]) for each in cast if each["user_id"] == str(spammer.id)]
    assert seen_by_analysts == [("down", False), (None, True), ("down", True)]


async def test_threads_follow_the_newest_status_whatever_is_deleted_and_however_events_arrive(votes):
    rng, users = random.Random(15), [votes.user() for _ in range(3)]
    writers, parents, deleted = {}, {}, set()
    for number in range(18):
        user, parent = rng.choice(users), rng.choice([None, *list(writers)[-3:]])
        post = await votes.comment(user, f"Comment {number}", parent)
        writers[post], parents[post] = user, parent
    events, cleaned_up = [], set()
    for revision in range(1, 13):
        user = rng.choice(users)
        cleaned_up ^= {user}
        events.append(status_of(user, revision, cleaned_up=user in cleaned_up))
        arriving = [events[-1], *rng.choices(events, k=2)]
        await deliver(votes.runtime, *rng.sample(arriving, 3))
        readable = [post for post in writers if post not in deleted and writers[post] not in cleaned_up]
        if readable:
            deleted.add(post := readable.pop(rng.randrange(len(readable))))
            await votes.call_ok(writers[post], "DELETE", f"comments/{post}")

        expected = set()
        for post in readable:
            while post:
                expected.add(post)
                post = parents[post]
        page = await votes.get("comments")
        shown = list(page["items"])
        for thread in page["items"]:
            shown += (await votes.get(f"comments/{thread['id']}/replies"))["items"]
        assert {post["id"] for post in shown} == expected
        assert {post["id"] for post in shown if post["text"]} == set(readable)
        assert page["discussion"]["comments"] == len(readable)


async def test_a_vote_that_is_being_written_when_the_event_arrives_is_voided_too(votes):
    spammer = votes.user()
    async with votes.runtime.db.write() as transaction:
        await lifecycle.cast(transaction, votes.mod, spammer, "down")
        handler = asyncio.create_task(deliver(votes.runtime, status_of(spammer, 1, cleaned_up=True)))
        await asyncio.wait([handler], timeout=0.2)
    await handler
    assert (await votes.get("vote"))["rating_down"] == 0


async def test_check_finishes_an_interrupted_cleanup_and_closing_the_account_counts_nothing_twice(votes):
    spammer = votes.user()
    await votes.call_ok(spammer, "PUT", "vote", value="down")
    await votes.call_ok(spammer, "POST", "reviews", stars=1)
    await votes.comment(votes.user(), "An answer", await votes.comment(spammer, "SPAM"))
    await store_user_status(votes.runtime.db, status_of(spammer, 1, cleaned_up=True))
    [finding] = (await take_inventory(votes.runtime.db)).findings
    await finding.repair()
    assert (await votes.get("vote"))["rating_down"] == 0

    await deliver(votes.runtime, AccountClosed(user_id=spammer.id), status_of(spammer, 2, cleaned_up=False))

    page = await votes.get("comments")
    assert (page["discussion"]["comments"], page["discussion"]["reviews"]) == (1, 0)
    assert [thread["gone"] for thread in page["items"]] == ["deleted"]


async def test_replicas_void_many_votes_on_the_same_mods_while_a_player_votes(votes):
    spammers, player, rng = [votes.user() for _ in range(3)], votes.user(), random.Random(15)
    mod_ids = [votes.mod.id, *(uuid4() for _ in range(119))]
    async with votes.runtime.db.write() as transaction:
        await transaction.execute(insert(VoteTotals), [{"mod_id": mod_id, "down": 3} for mod_id in mod_ids])
        for user in spammers:
            ballot = {"user_id": user.id, "value": "down", "cast_at": now()}
            await transaction.execute(insert(Ballot), [{"mod_id": key, **ballot} for key in rng.sample(mod_ids, 120)])
    events = [status_of(user, revision, cleaned_up=revision != 2) for revision in (1, 2, 3) for user in spammers]
    # The handler is called directly, so that a deadlock fails the test and is not retried.
    handler = votes.runtime.service.consumers[0].handlers[type(events[0])]
    await asyncio.gather(
        *(handler(votes.runtime, event) for event in events), votes.call_ok(player, "PUT", "vote", value="up")
    )
    async with votes.runtime.db.connect() as connection:
        assert set(await connection.scalars(select(VoteTotals.down))) == {0}
    assert (await votes.get("vote"))["rating_up"] == 1
