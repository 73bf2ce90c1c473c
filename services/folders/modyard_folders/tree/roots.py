"""The root folders of users and groups. Each is created on first use."""

from collections.abc import Sequence
from uuid import UUID, uuid4

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_contracts.groups import Principal
from modyard_folders.permissions.policy import NoSuchItem
from modyard_folders.permissions.rights import Right, SignedInRequester
from modyard_folders.tables import Grant, Item, RemovedPrincipal, Root
from modyard_folders.tree.lock import tree_transaction
from modyard_folders.tree.names import fold_name


def root_owners(requester: SignedInRequester) -> list[Principal]:
    """Return the user, followed by their groups."""
    groups = (Principal(kind="group", id=group.group_id, name=group.name) for group in requester.groups)
    return [Principal(kind="user", id=requester.user.id, name=requester.user.username), *groups]


async def get_or_create_roots(runtime: Runtime, owners: Sequence[Principal]) -> dict[UUID, UUID]:
    """Return each owner's root folder id by owner id. A root is renamed if its owner's name has changed."""
    async with runtime.db.read() as session:
        roots = await _load_roots(session, owners)
    if any(owner.id not in roots or roots[owner.id].name != owner.name for owner in owners):
        async with tree_transaction(runtime) as transaction:
            roots = await _load_roots(transaction, owners)
            for owner in owners:
                if root := roots.get(owner.id):
                    root.name, root.key = owner.name, fold_name(owner.name)
                elif not await transaction.get(RemovedPrincipal, owner.id):
                    roots[owner.id] = await _create_root(transaction, owner)
    return {owner.id: roots[owner.id].id for owner in owners if owner.id in roots}


async def get_or_create_root(runtime: Runtime, requester: SignedInRequester, owner_id: UUID) -> UUID:
    roots = await get_or_create_roots(runtime, [owner for owner in root_owners(requester) if owner.id == owner_id])
    if owner_id not in roots:
        raise NoSuchItem("folder")
    return roots[owner_id]


async def _load_roots(session: AsyncSession, owners: Sequence[Principal]) -> dict[UUID, Item]:
    query = select(Item).join(Root, Root.folder_id == Item.id).where(Root.owner_id.in_([owner.id for owner in owners]))
    return {root.owner_id: root for root in await session.scalars(query)}


async def _create_root(transaction: Transaction, owner: Principal) -> Item:
    root = Item(id=uuid4(), owner_id=owner.id, kind="folder", name=owner.name, key=fold_name(owner.name))
    transaction.add(root)
    await transaction.flush()
    transaction.add(Root(owner_id=owner.id, owner_kind=owner.kind, folder_id=root.id))
    if owner.kind == "group":
        member_rights = Right.READ | Right.WRITE | Right.DELETE
        transaction.add(
            Grant(item_id=root.id, principal_id=owner.id, principal_kind="group", rights=int(member_rights))
        )
    return root
