"""The root folders of users and groups: made on first use, and gone with their owners."""

from collections.abc import Sequence
from uuid import UUID, uuid4

from sqlalchemy import delete, select, update
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.groups import GroupDisbanded, Party
from modyard_folders.access import NoSuchItem, changing
from modyard_folders.contents import sweep
from modyard_folders.deleting import destroy
from modyard_folders.names import folded
from modyard_folders.rights import Member, Right
from modyard_folders.tables import Departed, Grant, Item, Root, Version


def owners_for(member: Member) -> list[Party]:
    """The member, and then their groups."""
    groups = (Party(kind="group", id=group.group_id, name=group.name) for group in member.groups)
    return [Party(kind="user", id=member.user.id, name=member.user.username), *groups]


async def roots_of(runtime: Runtime, owners: Sequence[Party]) -> dict[UUID, UUID]:
    """Each owner's root folder, which bears the owner's present name."""
    async with runtime.db.read() as session:
        roots = await _existing(session, owners)
    if any(owner.id not in roots or roots[owner.id].name != owner.name for owner in owners):
        async with changing(runtime) as transaction:
            roots = await _existing(transaction, owners)
            for owner in owners:
                if root := roots.get(owner.id):
                    root.name, root.key = owner.name, folded(owner.name)
                elif not await transaction.get(Departed, owner.id):
                    roots[owner.id] = await _plant(transaction, owner)
    return {owner.id: roots[owner.id].id for owner in owners if owner.id in roots}


async def root_of(runtime: Runtime, member: Member, owner_id: UUID) -> UUID:
    roots = await roots_of(runtime, [owner for owner in owners_for(member) if owner.id == owner_id])
    if owner_id not in roots:
        raise NoSuchItem("folder")
    return roots[owner_id]


async def forget_account(runtime: Runtime, closed: AccountClosed) -> None:
    await _forget(runtime, closed.user_id)


async def forget_group(runtime: Runtime, disbanded: GroupDisbanded) -> None:
    await _forget(runtime, disbanded.group_id)


async def _forget(runtime: Runtime, party_id: UUID) -> None:
    async with changing(runtime) as transaction:
        await transaction.execute(transaction.upsert(Departed).values(party_id=party_id).on_conflict_do_nothing())
        if root := await transaction.get(Root, party_id):
            await destroy(transaction, root.folder_id)
        await transaction.execute(delete(Grant).where(Grant.party_id == party_id))
        await transaction.execute(update(Version).where(Version.author_id == party_id).values(author=None))
    runtime.wake(sweep)


async def _existing(session: AsyncSession, owners: Sequence[Party]) -> dict[UUID, Item]:
    query = select(Item).join(Root, Root.folder_id == Item.id).where(Root.owner_id.in_([each.id for each in owners]))
    return {root.owner_id: root for root in await session.scalars(query)}


async def _plant(transaction: Transaction, owner: Party) -> Item:
    root = Item(id=uuid4(), owner_id=owner.id, kind="folder", name=owner.name, key=folded(owner.name))
    transaction.add(root)
    await transaction.flush()
    transaction.add(Root(owner_id=owner.id, owner_kind=owner.kind, folder_id=root.id))
    if owner.kind == "group":
        everyday = Right.READ | Right.WRITE | Right.DELETE
        transaction.add(Grant(item_id=root.id, party_id=owner.id, party_kind="group", rights=int(everyday)))
    return root
