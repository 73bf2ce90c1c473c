"""Who may do what. One call loads an item and checks access to it, so that the check cannot be forgotten.

The number of queries does not depend on the number of items or on their depth.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, and_, exists, or_, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_chassis.problems import Forbidden, NotFound
from modyard_folders.permissions.rights import Requester, Right, to_privileges
from modyard_folders.tables import Content, Grant, Item, ItemKind, Version
from modyard_folders.tree.subtree import subtree


class NoSuchItem(NotFound):
    def __init__(self, kind: ItemKind | None) -> None:
        label = kind or "item"
        detail = (
            f"There is no such {label}, or it is not shared with you. Check the address, and that you are signed in."
        )
        super().__init__(f"{label}_not_found", detail)


@dataclass(frozen=True)
class ItemAccess:
    """An item with its ancestors, and the rights that one requester has on it."""

    item: Item
    parent: "ItemAccess | None"
    granted: Right
    """The rights from grants on the item itself, without inherited ones."""
    rights: Right
    owned: bool

    def can(self, right: Right) -> bool:
        return self.rights & right == right

    def require(self, right: Right) -> None:
        if not self.can(right):
            if not self.can(Right.READ):
                raise NoSuchItem(self.item.kind)
            missing = "admin" if right == Right.ADMIN else " and ".join(to_privileges(right & ~self.rights, "folder"))
            detail = f"This needs the {missing} privilege on the {self.item.kind}. Ask one of its admins."
            raise Forbidden("privilege_missing", detail)

    def self_and_ancestors(self) -> Iterator["ItemAccess"]:
        """Yield this item first and the root last."""
        access: ItemAccess | None = self
        while access:
            yield access
            access = access.parent

    @property
    def depth(self) -> int:
        return sum(1 for _ in self.self_and_ancestors()) - 1


async def load_access(session: AsyncSession, requester: Requester, ids: Collection[UUID]) -> dict[UUID, ItemAccess]:
    """Load the requester's access to each of the items that exists, whether or not they may read it."""
    ancestors = select(Item.id, Item.parent_id).where(Item.id.in_(ids)).cte("ancestors", recursive=True)
    ancestors = ancestors.union(select(Item.id, Item.parent_id).join(ancestors, Item.id == ancestors.c.parent_id))
    requesters_grants = and_(Grant.item_id == Item.id, Grant.principal_id.in_(requester.principals))
    query = select(Item, Grant.rights).outerjoin(Grant, requesters_grants).where(Item.id.in_(select(ancestors.c.id)))
    items: dict[UUID, Item] = {}
    granted: dict[UUID, Right] = defaultdict(lambda: Right.NONE)
    for item, rights in await session.execute(query):
        items[item.id] = item
        granted[item.id] |= rights or 0
    resolved: dict[UUID, ItemAccess] = {}
    owner_ids = requester.owner_ids

    def resolve(item: Item) -> ItemAccess:
        if item.id not in resolved:
            parent = resolve(items[item.parent_id]) if item.parent_id else None
            owned = item.owner_id in owner_ids
            inherited = parent.rights if parent and item.inherits else Right.NONE
            rights = Right.ADMIN if owned else (granted[item.id] | inherited) & requester.max_rights
            resolved[item.id] = ItemAccess(item, parent, granted[item.id], rights, owned)
        return resolved[item.id]

    return {item_id: resolve(items[item_id]) for item_id in ids if item_id in items}


async def authorize_item(
    session: AsyncSession, requester: Requester, item_id: UUID, kind: ItemKind | None, right: Right
) -> ItemAccess:
    """Load an item on which the requester needs `right`. An item that they may not read is reported as not found."""
    access = (await load_access(session, requester, [item_id])).get(item_id)
    if access is None or kind not in (None, access.item.kind) or not (access.can(right) or access.can(Right.READ)):
        raise NoSuchItem(kind)
    access.require(right)
    return access


async def authorize_version(
    session: AsyncSession, requester: Requester, file_id: UUID, version_id: UUID, right: Right
) -> ItemAccess:
    access = await authorize_item(session, requester, version_id, "version", right)
    if access.item.parent_id != file_id:
        raise NoSuchItem("version")
    return access


async def authorize_content(
    session: AsyncSession, requester: Requester, file_id: UUID, version_id: UUID
) -> tuple[Item, Version, Content]:
    access = await authorize_version(session, requester, file_id, version_id, Right.READ)
    for version, content in await session.execute(
        select(Version, Content).join(Content).where(Version.id == version_id)
    ):
        return access.item, version, content
    raise NoSuchItem("version")


def retains_right(requester: Requester, right: Right, item: Any = Item) -> ColumnElement[bool]:
    """An SQL condition: a requester who has `right` on an item's parent also has it on the item."""
    grant = aliased(Grant)
    has_right = grant.rights.bitwise_and(int(right)) == int(right)
    granted = exists().where(grant.item_id == item.id, grant.principal_id.in_(requester.principals), has_right)
    return or_(item.inherits, item.owner_id.in_(requester.owner_ids), granted)


async def has_right_on_subtree(session: AsyncSession, requester: Requester, top: ItemAccess, right: Right) -> bool:
    """Return whether the requester has `right` on the item and on everything below it."""
    if top.owned or not top.can(right):
        return top.owned
    descendants = subtree(top.item.id)
    missing = (
        select(Item.id)
        .join(descendants, descendants.c.id == Item.id)
        .where(descendants.c.level > 0, ~retains_right(requester, right))
    )
    return await session.scalar(missing.limit(1)) is None
