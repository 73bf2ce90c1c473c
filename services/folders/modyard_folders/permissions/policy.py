"""Who may do what. One call loads an item and checks access to it, so that the check cannot be forgotten.

The number of queries does not depend on the number of items or on their depth.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from uuid import UUID

from sqlalchemy import and_, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import Forbidden, NotFound
from modyard_folders.permissions.rights import Requester, Right, to_privileges
from modyard_folders.permissions.withheld import WITHHELD_REASON, Withheld, is_suspended
from modyard_folders.tables import EVERYONE, Content, Grant, Item, ItemKind, Version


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
    private: Right
    """The rights that the requester would have if nothing were shared with everyone."""
    shared: Right
    """What everyone is granted, here or by inheritance."""
    public: Right
    """What everyone really has. It is less than `shared` where something is withheld."""
    own_public: Right
    """The grant to everyone on the item itself, unless it was made by a user who is suspended."""
    withheld: Withheld | None
    """Why an item that is shared with everyone is not public."""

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


@dataclass
class _ItemRow:
    """What is stored about one item, before anything is inherited."""

    item: Item
    withheld: Withheld | None
    private: Right = Right.NONE
    shared: Right = Right.NONE
    is_share_void: bool = False
    """Whether the user who made the grant to everyone is suspended."""


async def load_access(session: AsyncSession, requester: Requester, ids: Collection[UUID]) -> dict[UUID, ItemAccess]:
    """Load the requester's access to each of the items that exists, whether or not they may read it."""
    ancestors = select(Item.id, Item.parent_id).where(Item.id.in_(ids)).cte("ancestors", recursive=True)
    ancestors = ancestors.union(select(Item.id, Item.parent_id).join(ancestors, Item.id == ancestors.c.parent_id))
    requesters_grants = and_(Grant.item_id == Item.id, Grant.principal_id.in_(requester.principals))
    is_public_grant = Grant.principal_id == EVERYONE
    query = (
        select(Item, WITHHELD_REASON, Grant.rights, is_public_grant, is_suspended(Grant.granted_by_id))
        .outerjoin(Grant, requesters_grants)
        .where(Item.id.in_(select(ancestors.c.id)))
    )
    rows: dict[UUID, _ItemRow] = {}
    for item, withheld, rights, is_public, is_void in await session.execute(query):
        row = rows.setdefault(item.id, _ItemRow(item, withheld))
        if is_public:
            row.shared, row.is_share_void = Right(rights), is_void
        else:
            row.private |= rights or 0
    resolved: dict[UUID, ItemAccess] = {}
    owner_ids = set(requester.owner_ids)

    def resolve(item_id: UUID) -> ItemAccess:
        if item_id not in resolved:
            item = rows[item_id].item
            parent = resolve(item.parent_id) if item.parent_id else None
            resolved[item_id] = _resolve(requester, rows[item_id], parent, owned=item.owner_id in owner_ids)
        return resolved[item_id]

    return {item_id: resolve(item_id) for item_id in ids if item_id in rows}


def _resolve(requester: Requester, row: _ItemRow, parent: ItemAccess | None, *, owned: bool) -> ItemAccess:
    own_public = Right.NONE if row.is_share_void else row.shared
    private, shared, public = row.private, row.shared, own_public
    source = parent if row.item.inherits else None
    if source:
        private, shared, public = private | source.private, shared | source.shared, public | source.public
    withheld = row.withheld or ("sharing_off" if requester.public_sharing == "nobody" else None)
    if withheld:
        public = Right.NONE
    elif shared != public and Right.READ not in public:
        withheld = (source and source.withheld) or "suspended"
    private = Right.ADMIN if owned else private
    rights = (private | (shared if requester.sees_withheld else public)) & requester.max_rights
    return ItemAccess(
        row.item,
        parent,
        row.private | own_public,
        rights,
        owned,
        private,
        shared,
        public,
        own_public,
        withheld if shared else None,
    )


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
) -> tuple[ItemAccess, Version, Content]:
    access = await authorize_version(session, requester, file_id, version_id, Right.READ)
    for version, content in await session.execute(
        select(Version, Content).join(Content).where(Version.id == version_id)
    ):
        return access, version, content
    raise NoSuchItem("version")
