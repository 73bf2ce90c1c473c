"""Loading an item and checking access to it, in one call. No depth or number of items adds a query."""

from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from sqlalchemy import CTE, ColumnElement, Integer, and_, exists, func, literal_column, or_, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, NotFound
from modyard_chassis.runtime import Runtime
from modyard_folders.rights import Right, Visitor, privileges_in
from modyard_folders.tables import Content, Grant, Item, Kind, Version


class NoSuchItem(NotFound):
    def __init__(self, kind: Kind | None) -> None:
        what = kind or "item"
        detail = (
            f"There is no such {what}, or it is not shared with you. Check the address, and that you are signed in."
        )
        super().__init__(f"{what}_not_found", detail)


@dataclass(frozen=True)
class Place:
    """An item, what is above it, and what one visitor may do with it."""

    item: Item
    parent: "Place | None"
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
            lacking = "admin" if right == Right.ADMIN else " and ".join(privileges_in(right & ~self.rights, "folder"))
            detail = f"This needs the {lacking} privilege on the {self.item.kind}. Ask one of its admins."
            raise Forbidden("privilege_missing", detail)

    def upward(self) -> Iterator["Place"]:
        """Itself first, the root last."""
        place: Place | None = self
        while place:
            yield place
            place = place.parent

    @property
    def depth(self) -> int:
        return sum(1 for _ in self.upward()) - 1


@asynccontextmanager
async def changing(runtime: Runtime) -> AsyncIterator[Transaction]:
    """A transaction that is alone in changing the trees, on PostgreSQL as it is on SQLite.

    A check spans ancestors, descendants and contents that other trees share. With row locks, two moves could each
    pass theirs and make a cycle, and two deletions could each leave the bytes to the other.
    """
    async with runtime.db.write() as transaction:
        if not runtime.db.is_sqlite:
            await transaction.execute(select(func.pg_advisory_xact_lock(runtime.db.lock_key("trees"))))
        yield transaction


async def places(session: AsyncSession, visitor: Visitor, ids: Collection[UUID]) -> dict[UUID, Place]:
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
    found: dict[UUID, Place] = {}
    owns = visitor.owns

    def place_of(item: Item) -> Place:
        if item.id not in found:
            parent = place_of(items[item.parent_id]) if item.parent_id else None
            owned = item.owner_id in owns
            inherited = parent.rights if parent and item.inherits else Right.NONE
            rights = Right.ADMIN if owned else (granted[item.id] | inherited) & visitor.ceiling
            found[item.id] = Place(item, parent, granted[item.id], rights, owned)
        return found[item.id]

    return {each: place_of(items[each]) for each in ids if each in items}


async def reach(session: AsyncSession, visitor: Visitor, item_id: UUID, kind: Kind | None, right: Right) -> Place:
    place = (await places(session, visitor, [item_id])).get(item_id)
    if place is None or kind not in (None, place.item.kind) or not (place.may(right) or place.may(Right.READ)):
        raise NoSuchItem(kind)
    place.require(right)
    return place


async def reach_version(
    session: AsyncSession, visitor: Visitor, file_id: UUID, version_id: UUID, right: Right
) -> Place:
    place = await reach(session, visitor, version_id, "version", right)
    if place.item.parent_id != file_id:
        raise NoSuchItem("version")
    return place


async def reach_content(
    session: AsyncSession, visitor: Visitor, file_id: UUID, version_id: UUID
) -> tuple[Item, Version, Content]:
    place = await reach_version(session, visitor, file_id, version_id, Right.READ)
    for version, content in await session.execute(
        select(Version, Content).join(Content).where(Version.id == version_id)
    ):
        return place.item, version, content
    raise NoSuchItem("version")


def keeps(visitor: Visitor, right: Right, item: Any = Item) -> ColumnElement[bool]:
    """Whether a visitor who has `right` on an item's parent has it on the item too."""
    grant = aliased(Grant)
    enough = grant.rights.bitwise_and(int(right)) == int(right)
    granted = exists().where(grant.item_id == item.id, grant.party_id.in_(visitor.parties), enough)
    return or_(item.inherits, item.owner_id.in_(visitor.owns), granted)


def subtree(top: UUID, *passing: ColumnElement[bool]) -> CTE:
    """`id` and `level` of an item and of what is below it, as far down as `passing` holds."""
    tree = select(Item.id, literal_column("0", Integer).label("level")).where(Item.id == top)
    below = tree.cte("below", recursive=True, nesting=True)
    children = select(Item.id, below.c.level + 1).join(below, Item.parent_id == below.c.id)
    return below.union_all(children.where(*passing))


async def holds_throughout(session: AsyncSession, visitor: Visitor, top: Place, right: Right) -> bool:
    """Whether the visitor has `right` on the item and on everything below it."""
    if top.owned or not top.may(right):
        return top.owned
    below = subtree(top.item.id)
    lacking = select(Item.id).join(below, below.c.id == Item.id).where(below.c.level > 0, ~keeps(visitor, right))
    return await session.scalar(lacking.limit(1)) is None
