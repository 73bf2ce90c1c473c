"""Forming, renaming and disbanding a group."""

from sqlalchemy.exc import IntegrityError

from modyard_accounts.groups.limits import check_room_for_group
from modyard_accounts.groups.names import folded
from modyard_accounts.tables import Group, Member
from modyard_accounts.users import registration
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_contracts.groups import GroupDisbanded


async def form(transaction: Transaction, name: str, founder: str) -> Group:
    user = await registration.named(transaction, founder, lock=True)
    await check_room_for_group(transaction, user)
    group = Group()
    transaction.add(group)
    await give_name(transaction, group, name)
    transaction.add(Member(group_id=group.id, user_id=user.id, manages=True))
    return group


async def give_name(transaction: Transaction, group: Group, name: str) -> None:
    group.name, group.folded_name = name, folded(name)
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("group_name_taken", f"The name '{name}' is taken. Choose another.", field="name") from None


async def disband(transaction: Transaction, group: Group) -> None:
    await transaction.delete(group)
    transaction.emit(GroupDisbanded(group_id=group.id))
