"""What other services ask about users and groups."""

from sqlalchemy import or_, select

from modyard_accounts.groups.names import folded
from modyard_accounts.tables import Group, Member, User
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Owner
from modyard_contracts.groups import Membership, Memberships, Parties, Party, Wanted


async def groups_of(runtime: Runtime, owner: Owner) -> Memberships:
    query = select(Group.id, Group.name, Member.manages).join(Member).where(Member.user_id == owner.user_id)
    async with runtime.db.connect() as connection:
        rows = await connection.execute(query.order_by(Group.folded_name))
    return Memberships(groups=tuple(Membership(group_id=row.id, name=row.name, manages=row.manages) for row in rows))


async def find_parties(runtime: Runtime, wanted: Wanted) -> Parties:
    # PostgreSQL refuses to compare with a NUL, and no username has one.
    usernames = [name.strip().lower() for name in wanted.usernames if name.isprintable()]
    group_names = [folded(name) for name in wanted.group_names]
    users = select(User.id, User.username).where(
        or_(User.id.in_(wanted.ids), User.folded_name.in_(usernames)), User.closed_at.is_(None)
    )
    groups = select(Group.id, Group.name).where(or_(Group.id.in_(wanted.ids), Group.folded_name.in_(group_names)))
    async with runtime.db.connect() as connection:
        found = [Party(kind="user", id=row.id, name=row.username) for row in await connection.execute(users)]
        found += [Party(kind="group", id=row.id, name=row.name) for row in await connection.execute(groups)]
    return Parties(parties=tuple(found))
