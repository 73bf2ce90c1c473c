"""Creating, renaming and disbanding a group."""

from sqlalchemy import delete
from sqlalchemy.exc import IntegrityError

from modyard_accounts.groups.limits import check_group_limit
from modyard_accounts.groups.names import fold_name
from modyard_accounts.tables import Block, Group, Member
from modyard_accounts.users.queries import load_user
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_contracts.groups import GroupDisbanded


async def create_group(transaction: Transaction, name: str, creator: str) -> Group:
    user = await load_user(transaction, creator, lock=True)
    await check_group_limit(transaction, user)
    group = Group()
    transaction.add(group)
    await set_name(transaction, group, name)
    transaction.add(Member(group_id=group.id, user_id=user.id, manages=True))
    return group


async def set_name(transaction: Transaction, group: Group, name: str) -> None:
    group.name, group.folded_name = name, fold_name(name)
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("group_name_taken", f"The name '{name}' is taken. Choose another.", field="name") from None


async def disband_group(transaction: Transaction, group: Group) -> None:
    await transaction.delete(group)
    await transaction.execute(delete(Block).where(Block.blocked_id == group.id))
    transaction.emit(GroupDisbanded(group_id=group.id))
