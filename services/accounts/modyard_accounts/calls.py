"""Handlers of the internal calls with which other services ask about credentials, users and groups."""

from sqlalchemy import or_, select

from modyard_accounts.groups.names import fold_name
from modyard_accounts.tables import Group, Member, User
from modyard_accounts.users.status import describe_status
from modyard_chassis.identity_cache import TokenExpired
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Credential, IdentityResult, UserRef
from modyard_contracts.groups import Membership, Memberships, Principal, PrincipalQuery, Principals
from modyard_contracts.rebuilding import UserStatuses, UserStatusesRequest


async def identify_credential(runtime: Runtime, credential: Credential) -> IdentityResult:
    try:
        return IdentityResult(identity=await runtime.identities.get(credential))
    except TokenExpired:
        return IdentityResult(identity=None, token_expired=True)


async def list_memberships(runtime: Runtime, user: UserRef) -> Memberships:
    query = select(Group.id, Group.name, Member.manages).join(Member).where(Member.user_id == user.user_id)
    async with runtime.db.connect() as connection:
        rows = await connection.execute(query.order_by(Group.folded_name))
    return Memberships(groups=tuple(Membership(group_id=row.id, name=row.name, manages=row.manages) for row in rows))


async def find_principals(runtime: Runtime, request: PrincipalQuery) -> Principals:
    """Find users and groups by id or by name."""
    # PostgreSQL refuses a string that contains NUL, and no username contains one.
    usernames = [name.strip().lower() for name in request.usernames if name.isprintable()]
    group_names = [fold_name(name) for name in request.group_names]
    users = select(User.id, User.username).where(
        or_(User.id.in_(request.ids), User.folded_name.in_(usernames)), User.closed_at.is_(None)
    )
    groups = select(Group.id, Group.name).where(or_(Group.id.in_(request.ids), Group.folded_name.in_(group_names)))
    async with runtime.db.connect() as connection:
        found = [Principal(kind="user", id=row.id, name=row.username) for row in await connection.execute(users)]
        found += [Principal(kind="group", id=row.id, name=row.name) for row in await connection.execute(groups)]
    return Principals(parties=tuple(found))


async def list_user_statuses(runtime: Runtime, request: UserStatusesRequest) -> UserStatuses:
    query = select(User).where(User.status_revision > 0).order_by(User.id).limit(1000)
    async with runtime.db.read() as session:
        users = await session.scalars(query.where(User.id > request.after) if request.after else query)
        return UserStatuses(items=tuple(map(describe_status, users)))
