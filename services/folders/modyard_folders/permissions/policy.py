"""Loading an item and checking access to it, in one call. No depth or number of items adds a query."""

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
        what = kind or "item"
        detail = (
            f"There is no such {what}, or it is not shared with you. Check the address, and that you are signed in."
        )
        super().__init__(f"{what}_not_found", detail)


@dataclass(frozen=True)
class ItemAccess:
    """An item, what is above it, and what one visitor may do with it."""

    item: Item
    parent: "ItemAccess | None"
    granted: Right
    """By the grants on the item itself."""
    rights: Right
    owned: bool

    def may(self, right: Right) -> bool:
        return self.rights & right == right

    def require(self, right: Right) -> None:
        if not self.may(right):
            if not self.may(Right.READ):
                raise NoSuchItem(self.item.kind)
            lacking = "admin" if right == Right.ADMIN else " and ".join(to_privileges(right & ~self.rights, "folder"))
            detail = f"This needs the {lacking} privilege on the {self.item.kind}. Ask one of its admins."
            raise Forbidden("privilege_missing", detail)

    def upward(self) -> Iterator["ItemAccess"]:
        """Itself first, the root last."""
        place: ItemAccess | None = self
        while place:
            yield place
            place = place.parent

    @property
    def depth(self) -> int:
        return sum(1 for _ in self.upward()) - 1


async def load_access(session: AsyncSession, visitor: Requester, ids: Collection[UUID]) -> dict[UUID, ItemAccess]:
    """Those of the items that exist, readable or not."""
    line = select(Item.id, Item.parent_id).where(Item.id.in_(ids)).cte("line", recursive=True)
    line = line.union(select(Item.id, Item.parent_id).join(line, Item.id == line.c.parent_id))
    theirs = and_(Grant.item_id == Item.id, Grant.party_id.in_(visitor.parties))
    query = select(Item, Grant.rights).outerjoin(Grant, theirs).where(Item.id.in_(select(line.c.id)))
    items: dict[UUID, Item] = {}
    granted: dict[UUID, Right] = defaultdict(lambda: Right.NONE)
    for item, rights in await session.execute(query):
        items[item.id] = item
        granted[item.id] |= rights or 0
    found: dict[UUID, ItemAccess] = {}
    owns = visitor.owns

    def place_of(item: Item) -> ItemAccess:
        if item.id not in found:
            parent = place_of(items[item.parent_id]) if item.parent_id else None
            owned = item.owner_id in owns
            inherited = parent.rights if parent and item.inherits else Right.NONE
            rights = Right.ADMIN if owned else (granted[item.id] | inherited) & visitor.ceiling
            found[item.id] = ItemAccess(item, parent, granted[item.id], rights, owned)
        return found[item.id]

    return {each: place_of(items[each]) for each in ids if each in items}


async def authorize_item(
    session: AsyncSession, visitor: Requester, item_id: UUID, kind: ItemKind | None, right: Right
) -> ItemAccess:
    place = (await load_access(session, visitor, [item_id])).get(item_id)
    if place is None or kind not in (None, place.item.kind) or not (place.may(right) or place.may(Right.READ)):
        raise NoSuchItem(kind)
    place.require(right)
    return place


async def authorize_version(
    session: AsyncSession, visitor: Requester, file_id: UUID, version_id: UUID, right: Right
) -> ItemAccess:
    place = await authorize_item(session, visitor, version_id, "version", right)
    if place.item.parent_id != file_id:
        raise NoSuchItem("version")
    return place


async def authorize_content(
    session: AsyncSession, visitor: Requester, file_id: UUID, version_id: UUID
) -> tuple[Item, Version, Content]:
    place = await authorize_version(session, visitor, file_id, version_id, Right.READ)
    for version, content in await session.execute(
        select(Version, Content).join(Content).where(Version.id == version_id)
    ):
        return place.item, version, content
    raise NoSuchItem("version")


def retains_right(visitor: Requester, right: Right, item: Any = Item) -> ColumnElement[bool]:
    """Whether a visitor who has `right` on an item's parent has it on the item too."""
    grant = aliased(Grant)
    enough = grant.rights.bitwise_and(int(right)) == int(right)
    granted = exists().where(grant.item_id == item.id, grant.party_id.in_(visitor.parties), enough)
    return or_(item.inherits, item.owner_id.in_(visitor.owns), granted)


async def has_right_on_subtree(session: AsyncSession, visitor: Requester, top: ItemAccess, right: Right) -> bool:
    """Whether the visitor has `right` on the item and on everything below it."""
    if top.owned or not top.may(right):
        return top.owned
    below = subtree(top.item.id)
    lacking = (
        select(Item.id).join(below, below.c.id == Item.id).where(below.c.level > 0, ~retains_right(visitor, right))
    )
    return await session.scalar(lacking.limit(1)) is None
