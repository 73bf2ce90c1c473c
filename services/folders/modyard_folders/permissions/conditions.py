"""The rules of `policy.py` as SQL, for queries over many items. They follow a right from a parent to its children."""

from typing import Any

from sqlalchemy import CTE, ColumnElement, Integer, Select, and_, exists, false, literal_column, or_, select, true
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_folders.permissions.policy import ItemAccess
from modyard_folders.permissions.rights import Requester, Right
from modyard_folders.permissions.withheld import WITHHELD_REASON, is_suspended, withheld_reason
from modyard_folders.tables import EVERYONE, Grant, Item


def retains_right(
    requester: Requester, right: Right, private_above: ColumnElement[bool], item: Any = Item
) -> ColumnElement[bool]:
    """An SQL condition: a requester who has `right` on an item's parent also has it on the item.

    `private_above` says whether they have it there without any grant to everyone, because only those can be withheld.
    """
    grant = aliased(Grant)
    granted = exists().where(grant.item_id == item.id, _is_public_grant(requester, right, grant))
    public = and_(or_(item.inherits, granted), _is_open(requester, item))
    return or_(_retains_private_right(requester, right, private_above, item), public)


def has_private_right(access: ItemAccess, right: Right) -> ColumnElement[bool]:
    return true() if access.private & right == right else false()


def subtree_with_right(requester: Requester, top: ItemAccess, right: Right) -> CTE:
    """Select the `id` and `level` of an item and its descendants, and whether the right is `held` on each.

    The descent stops below an item on which it is not.
    """
    columns = has_private_right(top, right).label("is_private"), true().label("held")
    tree = select(Item.id, literal_column("0", Integer).label("level"), *columns).where(Item.id == top.item.id)
    below = tree.cte("below", recursive=True, nesting=True)
    is_private = _retains_private_right(requester, right, below.c.is_private, Item)
    children = select(Item.id, below.c.level + 1, is_private, retains_right(requester, right, below.c.is_private))
    return below.union_all(children.join_from(Item, below, Item.parent_id == below.c.id).where(below.c.held))


async def has_right_on_subtree(session: AsyncSession, requester: Requester, top: ItemAccess, right: Right) -> bool:
    """Return whether the requester has `right` on the item and on everything below it."""
    if top.owned or not top.can(right):
        return top.owned
    descendants = subtree_with_right(requester, top, right)
    return await session.scalar(select(descendants.c.id).where(~descendants.c.held).limit(1)) is None


def public_items(requester: Requester) -> Select[Any]:
    """Select the id of every item that the requester may read because it is shared with everyone."""
    granted = select(Grant.item_id).where(_is_public_grant(requester, Right.READ, Grant))
    tops = select(Item.id).where(Item.id.in_(granted), _is_open(requester, Item))
    found = tops.cte("public_items", recursive=True, nesting=True)
    inheriting = select(Item.id).join(found, Item.parent_id == found.c.id)
    return select(found.union(inheriting.where(Item.inherits, _is_open(requester, Item))).c.id)


def _retains_private_right(
    requester: Requester, right: Right, private_above: ColumnElement[bool], item: Any
) -> ColumnElement[bool]:
    grant = aliased(Grant)
    is_own = grant.principal_id.in_(requester.own_principals)
    granted = exists().where(grant.item_id == item.id, is_own, _gives(grant, right))
    return or_(and_(item.inherits, private_above), item.owner_id.in_(requester.owner_ids), granted)


def _is_public_grant(requester: Requester, right: Right, grant: Any) -> ColumnElement[bool]:
    in_force = true() if requester.sees_withheld else ~is_suspended(grant.granted_by_id)
    return and_(grant.principal_id == EVERYONE, _gives(grant, right), in_force)


def _is_open(requester: Requester, item: Any) -> ColumnElement[bool]:
    if requester.sees_withheld:
        return true()
    if requester.public_sharing == "nobody":
        return false()
    return (WITHHELD_REASON if item is Item else withheld_reason(item)).is_(None)


def _gives(grant: Any, right: Right) -> ColumnElement[bool]:
    condition: ColumnElement[bool] = grant.rights.bitwise_and(int(right)) == int(right)
    return condition
