"""What the accounts service does in a cleanup. `tests/e2e/test_spam_wave.py` follows it into the other services."""

import asyncio
import json
from datetime import timedelta

import pytest
from sqlalchemy import delete, insert, select, update

from modyard_accounts.cleanups import jobs
from modyard_accounts.cleanups.schemas import MAX_CLEANUP_SIZE
from modyard_accounts.tables import User
from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX
from modyard_contracts.accounts import UserStatusChanged
from modyard_contracts.audit import ActionTaken
from tests.accounts.support import PASSWORD, MockOidcProvider, get_error, opened_accounts


async def execute(accounts, statement, *parameters):
    async with accounts.runtime.db.write() as transaction:
        result = await (await transaction.connection()).execute(statement, *parameters)
        return result.all() if result.returns_rows else None


async def take_events(accounts, kind):
    rows = await execute(accounts, delete(OUTBOX).where(OUTBOX.c.type == kind.type).returning(OUTBOX))
    messages = [json.loads(row.body) for row in sorted(rows, key=lambda row: row.id)]
    return [kind(**each["data"]) for body in messages for each in (body if isinstance(body, list) else [body])]


async def take_statuses(accounts):
    events = await take_events(accounts, UserStatusChanged)
    return sorted((each.username, each.revision, each.suspended, each.cleaned_up) for each in events)


async def sign_up(accounts, *names, address="127.0.0.1"):
    for name in names:
        await accounts.client(address).sign_up(name)


async def preview(admin, **query):
    response = await admin.get("/api/v1/cleanups/preview", params=query)
    return [user["username"] for user in response.json()["items"]] if response.is_success else get_error(response)


async def test_undo_returns_each_user_to_their_earlier_suspension(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        admin, names = await accounts.create_first_admin(), ["free", "held", "later", "lifted", "spared"]
        await sign_up(accounts, *names)
        await admin.call_ok("PUT", "users/held/suspension", reason="Rude")
        before = {name: await admin.call_ok("GET", f"users/{name}/record") for name in names}
        assert await take_statuses(accounts) == [("held", 1, True, False)]

        cleanup = await admin.call_ok("POST", "cleanups", reason="Spam", usernames=[*names, "FREE"])
        assert (cleanup["users"], cleanup["undone"], cleanup["actor"]) == (5, 0, "root")
        assert await take_statuses(accounts) == [(name, 2 if name == "held" else 1, True, True) for name in names]
        refused = await accounts.client().call("POST", "sessions", username="free", password=PASSWORD)
        assert get_error(refused) == (403, "account_suspended")
        assert await admin.call_ok("POST", "users/free/cleanup", reason="Again") == cleanup

        await admin.call_ok("PUT", "users/later/suspension", reason="Threats")
        await admin.call_ok("DELETE", "users/lifted/suspension")
        await admin.call_ok("DELETE", "users/spared/cleanup")
        assert (await admin.call_ok("GET", f"cleanups/{cleanup['id']}"))["undone"] == 2
        second = await admin.call_ok("POST", "users/spared/cleanup", reason="After all")
        for _ in range(2):
            assert (await admin.call_ok("POST", f"cleanups/{cleanup['id']}/undo"))["undone"] == 5

        after = {name: await admin.call_ok("GET", f"users/{name}/record") for name in names}
        assert [name for name in names if after[name] != before[name]] == ["later", "spared"]
        assert (after["later"]["suspension_reason"], after["spared"]["cleanup_id"]) == ("Threats", second["id"])
        newest = {name: (suspended, cleaned_up) for name, _, suspended, cleaned_up in await take_statuses(accounts)}
        assert newest == {name: (bool(user["suspended_at"]), bool(user["cleanup_id"])) for name, user in after.items()}
        logged = [(each.action, each.subject) for each in await take_events(accounts, ActionTaken)]
        assert ("user.cleaned-up", "free, held, later, lifted, spared") in logged
        assert logged[-1] == ("user.cleanup-undone", "free, held, later")
        listed = (await admin.call_ok("GET", "cleanups"))["items"]
        assert [each["id"] for each in listed] == [second["id"], cleanup["id"]]


async def test_a_filter_finds_a_network_or_a_time_and_closed_accounts_but_never_staff(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        admin, leaver = await accounts.create_first_admin(), accounts.client("::ffff:203.0.113.9")
        await sign_up(accounts, "early", "staff", address="203.0.113.7")
        await sign_up(accounts, "neighbour", address="203.0.114.7")
        await sign_up(accounts, "six", address="2001:db8:1:ff00::1")
        await sign_up(accounts, "other-six", address="2001:db8:2::1")
        await leaver.sign_up("leaver")
        await leaver.call_ok("POST", "account/closure", password=PASSWORD)
        await admin.call_ok("PATCH", "users/staff", role="reviewer")
        early, six = [await admin.call_ok("GET", f"users/{name}/record") for name in ("early", "six")]

        for network in (early["sign_up_network"], "203.0.113.200", "203.0.113.0/24"):
            assert await preview(admin, network=network) == ["early", "leaver"]
        assert await preview(admin, network="2001:DB8:1::") == ["six"]
        assert await preview(admin, joined_after=six["created_at"]) == ["six", "other-six", "leaver"]
        assert await preview(admin, joined_after="20200501", joined_before=six["created_at"]) == ["early", "neighbour"]
        assert await preview(admin, joined_after=six["created_at"], network="203.0.113.1") == ["leaver"]
        assert await preview(admin, joined_after="29990501") == []
        assert await preview(admin, joined_before="2999-01-01") == (422, "filter_too_wide")
        for bad in ({"network": "203.0.0.0/16"}, {"network": "example.org"}, {"joined_after": "1714521600"}):
            assert await preview(admin, **bad) == (422, "invalid_input")

        cleanup = await admin.call_ok("POST", "cleanups", reason="Spam", filter={"network": "203.0.113.1"})
        users = (await admin.call_ok("GET", f"cleanups/{cleanup['id']}/users"))["items"]
        assert [user["username"] for user in users] == ["early", "leaver"]
        [busy] = (await admin.call_ok("GET", "sign-up-networks"))["items"]
        assert (busy["id"], busy["sign_ups"], busy["cleaned_up"]) == (early["sign_up_network"], 3, 2)


async def test_a_cleanup_that_is_refused_changes_nothing(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        admin, member = await accounts.create_first_admin(), accounts.client()
        await member.sign_up("member")
        for body, expected in (
            ({"usernames": ["member", "root"]}, (409, "staff_in_cleanup")),
            ({"usernames": ["member", "nobody"]}, (422, "user_not_found")),
            ({"filter": {"joined_after": "2999-01-01"}}, (409, "nobody_to_clean_up")),
            ({"filter": {}}, (422, "filter_too_wide")),
            ({"filter": {"joined_after": "2020-01-01", "netwrok": "203.0.113.7"}}, (422, "invalid_input")),
            ({"filter": {"joined_after": "2020-01-01"}, "usernames": ["member"]}, (422, "invalid_input")),
            ({}, (422, "invalid_input")),
        ):
            assert get_error(await admin.call("POST", "cleanups", reason="Spam", **body)) == expected
        assert get_error(await admin.call("POST", "users/root/cleanup", reason="Tired")) == (409, "own_account")
        assert await take_statuses(accounts) == []

        await sign_up(accounts, "spammer")
        path = f"cleanups/{(await admin.call_ok('POST', 'users/spammer/cleanup', reason='Spam'))['id']}"
        for method, targets in (
            ("GET", ("cleanups", "cleanups/preview", "sign-up-networks", path, f"{path}/users")),
            ("POST", ("cleanups", "users/root/cleanup", f"{path}/undo")),
            ("DELETE", ("users/spammer/cleanup",)),
        ):
            for target in targets:
                assert get_error(await member.call(method, target, reason="Spite")) == (403, "admins_only")


async def test_cleanups_at_the_same_time_cover_each_user_once(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        admin = await accounts.create_first_admin()
        await sign_up(accounts, "a", "b", "c")
        await asyncio.gather(
            *(admin.call("POST", "cleanups", reason="Spam", usernames=list(names)) for names in ("ab", "bc", "ca"))
        )
        assert await take_statuses(accounts) == [(name, 1, True, True) for name in "abc"]


@pytest.mark.slow
async def test_the_largest_cleanup_works_and_a_larger_one_is_refused(tmp_path, database_url):
    async with opened_accounts(tmp_path, database_url) as accounts:
        admin, names = await accounts.create_first_admin(), [f"bot{n}" for n in range(MAX_CLEANUP_SIZE + 1)]
        await execute(accounts, insert(User), [{"username": n, "folded_name": n, "role": "member"} for n in names])
        refused = await admin.call("POST", "cleanups", reason="Spam", filter={"joined_after": "2020-01-01"})
        assert get_error(refused) == (422, "too_many_users")
        cleanup = await admin.call_ok("POST", "cleanups", reason="Spam", usernames=names[1:])
        assert await preview(admin, joined_after="2020-01-01") == names[:1]
        assert (await admin.call_ok("POST", f"cleanups/{cleanup['id']}/undo"))["undone"] == MAX_CLEANUP_SIZE
        assert len(await take_statuses(accounts)) == 2 * MAX_CLEANUP_SIZE


async def test_a_suspension_from_before_the_event_existed_is_announced_once(tmp_path):
    async with opened_accounts(tmp_path) as accounts:
        await sign_up(accounts, "old", "fine")
        await execute(accounts, update(User).where(User.username == "old").values(suspended_at=now()))
        for _ in range(2):
            await jobs.announce_earlier_suspensions(accounts.runtime)
        assert await take_statuses(accounts) == [("old", 1, True, False)]


async def test_every_sign_up_records_a_hash_of_its_network_which_is_forgotten_in_time(tmp_path):
    with MockOidcProvider() as provider:
        async with opened_accounts(tmp_path, **provider.register()) as accounts:
            await sign_up(accounts, "old", address="203.0.113.7")
            newcomer = accounts.client("203.0.113.8")
            await newcomer.finish_sign_up(await provider.sign_in(newcomer, "subject"), "new")
            rows = await execute(accounts, select(User.__table__))
            [network] = {row.sign_up_network for row in rows}
            assert network and "203.0.113" not in repr(rows)

            long_ago = now() - jobs.NETWORK_RETENTION - timedelta(minutes=1)
            await execute(accounts, update(User).where(User.username == "old").values(created_at=long_ago))
            await jobs.forget_sign_up_networks(accounts.runtime)
            networks = await execute(accounts, select(User.username, User.sign_up_network))
            assert dict(networks) == {"old": None, "new": network}


def test_the_operator_cleans_up_and_undoes_from_the_command_line(embedded):
    admin, user = embedded.admin(), embedded.member()
    record = f"/api/v1/users/{user.username}/record"
    command = ("user", "cleanup", user.username, "--data", embedded.data)
    assert "--reason" in embedded.command(*command, check=False).stderr
    embedded.command(*command, "--reason", "Spam")
    assert admin.get(record).json()["cleanup_id"]
    embedded.command(*command, "--undo")
    assert admin.get(record).json()["suspended_at"] is None
