"""The rules for groups that take concurrent transactions, a thousand users or a look at the outbox to test."""

import asyncio
import json
from uuid import uuid4

import pytest
from sqlalchemy import insert, select, update

from modyard_accounts.admin import actions
from modyard_accounts.groups import invitations, lifecycle, membership
from modyard_accounts.groups.limits import MAX_GROUPS, MAX_INVITATIONS, MAX_MEMBERS
from modyard_accounts.own_account import changes
from modyard_accounts.service import service
from modyard_accounts.tables import Group, Member, User
from modyard_accounts.users.registration import register
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.problems import Problem
from modyard_contracts.accounts import Role, UserRef
from modyard_contracts.groups import FIND_PRINCIPALS, GET_MEMBERSHIPS, GroupDisbanded, PrincipalQuery
from tests.harness.in_process import opened_service


class GroupFixture:
    def __init__(self, runtime):
        self.runtime = runtime

    async def run(self, change, *arguments, **options):
        async with self.runtime.db.write() as transaction:
            return await change(transaction, *arguments, **options)

    async def create_users(self, *names):
        return [await self.run(register, name, "a hash", Role.MEMBER) for name in names]

    async def create_group(self, name, creator, *others, manages=False):
        group = await self.run(lifecycle.create_group, name, creator.username)
        for user in others:
            await self.run(membership.add_member, group.id, user.username, manages=manages, actor=creator)
        return group

    async def memberships(self, user, accepted=False):
        response = await service.calls[GET_MEMBERSHIPS](self.runtime, UserRef(user_id=user.id))
        return {each.name: each.manages for each in response.groups if each.accepted or not accepted}

    async def find_principals(self, **criteria):
        response = await service.calls[FIND_PRINCIPALS](self.runtime, PrincipalQuery(**criteria))
        return sorted((each.kind, each.name) for each in response.parties)

    async def disbanded(self):
        async with self.runtime.db.connect() as connection:
            bodies = await connection.scalars(select(OUTBOX.c.body).where(OUTBOX.c.type == GroupDisbanded.type))
        return [json.loads(body)["data"]["group_id"] for body in bodies]


@pytest.fixture
async def accounts(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:
        yield GroupFixture(runtime)


async def error_codes(*operations):
    """Run the operations concurrently, and return the error codes of those that fail."""
    outcomes = await asyncio.gather(*operations, return_exceptions=True)
    return [each.code if isinstance(each, Problem) else repr(each) for each in outcomes if isinstance(each, Exception)]


async def test_a_group_keeps_a_manager_or_is_disbanded_even_when_members_leave_concurrently(accounts):
    run = accounts.run
    ada, bea, cy, di = await accounts.create_users("Ada", "bea", "cy", "di")
    team, alone = await accounts.create_group("Équipe", ada, bea, di, cy), await accounts.create_group("Ada", ada)
    assert await accounts.find_principals(
        usernames=("ADA", "\x00"), group_names=("éQUIPE", "\x00"), ids=(cy.id, uuid4())
    ) == [
        ("group", "Équipe"),
        ("user", "Ada"),
        ("user", "cy"),
    ]
    await run(actions.suspend, "bea", "Spam", actor=ada)
    await run(changes.close_account, ada)
    assert [(await accounts.memberships(user))["Équipe"] for user in (bea, di, cy)] == [False, True, False]
    assert await accounts.disbanded() == [str(alone.id)]
    assert await accounts.find_principals(usernames=("ada",), ids=(ada.id, alone.id, team.id)) == [("group", "Équipe")]

    eve, fay = await accounts.create_users("eve", "fay")
    assert await error_codes(
        run(lifecycle.create_group, "Twin", "eve"), run(lifecycle.create_group, "TWIN", "fay")
    ) == ["group_name_taken"]
    pairs = [await accounts.create_group(f"Pair {number}", eve, fay, manages=True) for number in range(6)]
    for pair in pairs[:2]:
        removals = (
            run(membership.remove_member, pair.id, one.username, actor=other) for one, other in ((eve, fay), (fay, eve))
        )
        assert await error_codes(*removals) == ["group_not_found"]
    for pair in pairs[2:4]:
        leaving = (run(membership.leave_group, pair.id, user.id, may_disband=False) for user in (eve, fay))
        assert await error_codes(*leaving) == ["last_member"]
    joining = run(membership.add_member, team.id, "eve", manages=False, actor=di)
    assert await error_codes(run(changes.close_account, eve), run(changes.close_account, fay), joining) in (
        [],
        ["user_not_found"],
    )
    assert await accounts.memberships(eve) == await accounts.memberships(fay) == {}
    disbanded = await accounts.disbanded()
    assert [disbanded.count(str(pair.id)) for pair in pairs] == [1] * 6


async def test_concurrent_requests_cannot_exceed_the_limits_on_members_and_groups(accounts):
    run = accounts.run
    ada, bea, *late = await accounts.create_users("ada", "bea", "cy", "di")
    crowd, small = await accounts.create_group("Crowd", bea), await accounts.create_group("Small", bea)
    groups, people = [uuid4() for _ in range(MAX_GROUPS - 1)], [uuid4() for _ in range(MAX_MEMBERS - 2)]
    async with accounts.runtime.db.write() as transaction:
        await transaction.execute(insert(Group), [{"id": g, "name": g.hex, "folded_name": g.hex} for g in groups])
        rows = [{"id": p, "username": p.hex, "folded_name": p.hex, "role": "member"} for p in people]
        await transaction.execute(insert(User), rows)
        memberships = [(group, ada.id, True) for group in groups] + [(crowd.id, person, False) for person in people]
        await transaction.execute(
            insert(Member), [{"group_id": g, "user_id": u, "manages": m} for g, u, m in memberships]
        )

    adding = (run(membership.add_member, crowd.id, user.username, manages=False, actor=bea) for user in late)
    assert await error_codes(*adding) == ["group_full"]
    await run(membership.add_member, small.id, "ada", manages=False, actor=bea)
    joining = run(invitations.accept_invitation, small.id, ada)
    assert await error_codes(joining, run(lifecycle.create_group, "One more", "ada")) == ["too_many_groups"]
    assert len(await accounts.memberships(ada, accepted=True)) == MAX_GROUPS


async def test_no_flood_of_invitations_uses_up_a_users_groups_or_keeps_a_friends_invitation_out(accounts):
    run = accounts.run
    victim, stranger, friend = await accounts.create_users("victim", "stranger", "friend")
    groups = [uuid4() for _ in range(MAX_INVITATIONS)]
    async with accounts.runtime.db.write() as transaction:
        await transaction.execute(insert(Group), [{"id": g, "name": g.hex, "folded_name": g.hex} for g in groups])
        invited = insert(Member).values(user_id=victim.id, manages=True, invited_by=stranger.id)
        await transaction.execute(invited, [{"group_id": group} for group in groups])

    assert await error_codes(accounts.create_group("One more", stranger, victim)) == ["too_many_groups"]
    await accounts.create_group("Mine", victim)
    team = await accounts.create_group("Team", friend, victim)
    await run(invitations.accept_invitation, team.id, victim)
    assert list(await accounts.memberships(victim))[:2] == ["Mine", "Team"]

    await run(invitations.decline_invitation, groups[0], victim)
    await run(invitations.block_user, "STRANGER", victim)
    assert await accounts.memberships(victim) == {"Mine": True, "Team": False}
    assert len(await accounts.disbanded()) == MAX_INVITATIONS
    assert await error_codes(accounts.create_group("Again", stranger, victim)) == ["invitation_blocked"]
    await run(invitations.remove_block, stranger.id, victim)
    await accounts.create_group("Welcome", stranger, victim)


async def test_a_cleanup_hides_open_invitations_until_it_is_undone_and_a_joined_member_succeeds_first(accounts):
    run = accounts.run
    spammer, invited, joined, other = await accounts.create_users("spammer", "invited", "joined", "other")
    group = await accounts.create_group("Spam", spammer, invited, joined, other)
    await run(invitations.accept_invitation, group.id, joined)
    abandoned = await accounts.create_group("Abandoned", spammer, other)
    await run(membership.leave_group, abandoned.id, spammer.id, may_disband=False)

    async def set_cleanup(cleanup_id):
        async with accounts.runtime.db.write() as transaction:
            await transaction.execute(update(User).where(User.id == spammer.id).values(cleanup_id=cleanup_id))

    await set_cleanup(uuid4())
    assert [await accounts.memberships(user) for user in (invited, joined)] == [{}, {"Spam": False}]
    assert await error_codes(run(invitations.accept_invitation, group.id, invited)) == ["group_not_found"]
    await run(changes.close_account, other)
    assert await accounts.disbanded() == [str(abandoned.id)]
    await set_cleanup(None)
    await run(membership.leave_group, group.id, spammer.id, may_disband=False)
    remaining = [await accounts.memberships(user) for user in (invited, joined, other)]
    assert remaining == [{"Spam": False}, {"Spam": True}, {}]
