"""Handlers of the internal calls with which other services ask about credentials, users and groups."""

from base64 import b64decode

from sqlalchemy import or_, select

from modyard_accounts.groups.limits import MAX_MEMBERSHIPS_WITH_RIGHTS
from modyard_accounts.groups.names import fold_name
from modyard_accounts.groups.policy import is_in_force
from modyard_accounts.identity import build_identity
from modyard_accounts.tables import Block, Group, Member, User
from modyard_accounts.users.profiles import change_avatar
from modyard_accounts.users.status import describe_status
from modyard_chassis.identity_cache import TokenExpired
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import AvatarChange, AvatarChanged, Credential, IdentityResult, UserRef
from modyard_contracts.groups import Membership, Memberships, Principal, PrincipalQuery, Principals
from modyard_contracts.rebuilding import UserStatuses, UserStatusesRequest


async def identify_credential(runtime: Runtime, credential: Credential) -> IdentityResult:
    try:
        return IdentityResult(identity=await runtime.identities.get(credential))
    except TokenExpired:
        return IdentityResult(identity=None, token_expired=True)


async def describe_user(runtime: Runtime, reference: UserRef) -> IdentityResult:
    async with runtime.db.read() as session:
        user = await session.get(User, reference.user_id)
        return IdentityResult(identity=await build_identity(runtime, session, user, scopes=()) if user else None)


async def list_memberships(runtime: Runtime, user: UserRef) -> Memberships:
    """Accepted groups come first, so that no number of invitations can take away a user's rights in them."""
    accepted = Member.invited_by.is_(None)
    query = select(
        Group.id.label("group_id"), Group.name, Group.folded_name, Member.manages, accepted.label("accepted")
    )
    own = query.join(Member).where(Member.user_id == user.user_id, is_in_force())
    oldest = own.order_by(~accepted, Member.joined_at, Group.id).limit(MAX_MEMBERSHIPS_WITH_RIGHTS).subquery()
    async with runtime.db.connect() as connection:
        rows = await connection.execute(select(oldest).order_by(oldest.c.accepted.desc(), oldest.c.folded_name))
        blocked = await connection.scalars(select(Block.blocked_id).where(Block.user_id == user.user_id))
    return Memberships(groups=tuple(Membership(**row._mapping) for row in rows), blocked=tuple(blocked))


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


async def set_avatar(runtime: Runtime, change: AvatarChange) -> AvatarChanged:
    webp = b64decode(change.webp_base64) if change.webp_base64 else None
    async with runtime.db.write() as transaction:
        user = await change_avatar(runtime, transaction, change.user, webp)
    return AvatarChanged(avatar_url=user.avatar_url)
