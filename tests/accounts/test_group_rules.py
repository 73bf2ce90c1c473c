"""What takes several transactions at once, a thousand users, or a look at the outbox."""

import asyncio
import json
from uuid import uuid4

import pytest
from sqlalchemy import insert, select

from modyard_accounts.admin import actions
from modyard_accounts.groups import lifecycle, membership
from modyard_accounts.groups.limits import MAX_GROUPS, MAX_MEMBERS
from modyard_accounts.own_account import changes
from modyard_accounts.service import service
from modyard_accounts.tables import Group, Member, User
from modyard_accounts.users import registration
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.problems import Problem
from modyard_contracts.accounts import Owner, Role
from modyard_contracts.groups import FIND_PARTIES, GROUPS_OF, GroupDisbanded, Wanted
from tests.harness.in_process import opened_service


class Accounts:
    def __init__(self, runtime):
        self.runtime = runtime

    async def do(self, change, *arguments, **named):
        async with self.runtime.db.write() as transaction:
            return await change(transaction, *arguments, **named)

    async def users(self, *names):
        return [await self.do(registration.register, name, "a hash", Role.MEMBER) for name in names]

    async def group(self, name, founder, *others, manages=False):
        group = await self.do(lifecycle.form, name, founder.username)
        for user in others:
            await self.do(membership.add, group.id, user.username, manages=manages, by=founder)
        return group

    async def places(self, user):
        answer = await service.calls[GROUPS_OF](self.runtime, Owner(user_id=user.id))
        return {each.name: each.manages for each in answer.groups}

    async def parties(self, **wanted):
        answer = await service.calls[FIND_PARTIES](self.runtime, Wanted(**wanted))
        return sorted((each.kind, each.name) for each in answer.parties)

    async def disbanded(self):
        async with self.runtime.db.connect() as connection:
            bodies = await connection.scalars(select(OUTBOX.c.body).where(OUTBOX.c.type == GroupDisbanded.type))
        return [json.loads(body)["data"]["group_id"] for body in bodies]


@pytest.fixture
async def accounts(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:
        yield Accounts(runtime)


async def refusals(*changes):
    """The codes of those that were refused, of changes made at the same time."""
    outcomes = await asyncio.gather(*changes, return_exceptions=True)
    return [each.code if isinstance(each, Problem) else repr(each) for each in outcomes if isinstance(each, Exception)]


async def test_a_group_keeps_a_manager_or_is_disbanded_whoever_goes_and_however_many_at_once(accounts):
    do = accounts.do
    ada, bea, cy, di = await accounts.users("Ada", "bea", "cy", "di")
    team, alone = await accounts.group("Équipe", ada, bea, di, cy), await accounts.group("Ada", ada)
    assert await accounts.parties(usernames=("ADA", "\x00"), group_names=("éQUIPE", "\x00"), ids=(cy.id, uuid4())) == [
        ("group", "Équipe"),
        ("user", "Ada"),
        ("user", "cy"),
    ]
    await do(actions.suspend, "bea", "Spam", by=ada)
    await do(changes.close, ada)
    assert [(await accounts.places(user))["Équipe"] for user in (bea, di, cy)] == [False, True, False]
    assert await accounts.disbanded() == [str(alone.id)]
    assert await accounts.parties(usernames=("ada",), ids=(ada.id, alone.id, team.id)) == [("group", "Équipe")]

    eve, fay = await accounts.users("eve", "fay")
    assert await refusals(do(lifecycle.form, "Twin", "eve"), do(lifecycle.form, "TWIN", "fay")) == ["group_name_taken"]
    pairs = [await accounts.group(f"Pair {number}", eve, fay, manages=True) for number in range(6)]
    for pair in pairs[:2]:
        ousting = (do(membership.remove, pair.id, one.username, by=other) for one, other in ((eve, fay), (fay, eve)))
        assert await refusals(*ousting) == ["group_not_found"]
    for pair in pairs[2:4]:
        leaving = (do(membership.leave, pair.id, user.id, may_disband=False) for user in (eve, fay))
        assert await refusals(*leaving) == ["last_member"]
    joining = do(membership.add, team.id, "eve", manages=False, by=di)
    assert await refusals(do(changes.close, eve), do(changes.close, fay), joining) in ([], ["user_not_found"])
    assert await accounts.places(eve) == await accounts.places(fay) == {}
    disbanded = await accounts.disbanded()
    assert [disbanded.count(str(pair.id)) for pair in pairs] == [1] * 6


async def test_the_last_place_in_a_group_and_a_users_last_group_go_to_one_of_those_who_ask(accounts):
    do = accounts.do
    ada, bea, *late = await accounts.users("ada", "bea", "cy", "di")
    crowd, small = await accounts.group("Crowd", bea), await accounts.group("Small", bea)
    groups, people = [uuid4() for _ in range(MAX_GROUPS - 1)], [uuid4() for _ in range(MAX_MEMBERS - 2)]
    async with accounts.runtime.db.write() as transaction:
        await transaction.execute(insert(Group), [{"id": g, "name": g.hex, "folded_name": g.hex} for g in groups])
        rows = [{"id": p, "username": p.hex, "folded_name": p.hex, "role": "member"} for p in people]
        await transaction.execute(insert(User), rows)
        places = [(group, ada.id, True) for group in groups] + [(crowd.id, person, False) for person in people]
        await transaction.execute(insert(Member), [{"group_id": g, "user_id": u, "manages": m} for g, u, m in places])

    adding = (do(membership.add, crowd.id, user.username, manages=False, by=bea) for user in late)
    assert await refusals(*adding) == ["group_full"]
    joining = do(membership.add, small.id, "ada", manages=False, by=bea)
    assert await refusals(joining, do(lifecycle.form, "One more", "ada")) == ["too_many_groups"]
    assert len(await accounts.places(ada)) == MAX_GROUPS
