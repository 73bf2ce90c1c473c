"""Grants and inheritance: changing them, and telling who has access and why."""

from uuid import UUID

from sqlalchemy import delete, func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.groups import FIND_PARTIES, Wanted
from modyard_folders.permissions.policy import ItemAccess
from modyard_folders.permissions.rights import Privilege, Right, SignedInRequester, to_rights
from modyard_folders.tables import EVERYONE, Grant, Item, PrincipalKind, RemovedPrincipal
from modyard_folders.tree.limits import MAX_GRANTS


class NoSuchPrincipal(Invalid):
    def __init__(self, kind: PrincipalKind) -> None:
        super().__init__("party_unknown", f"There is no such {kind}. Check how the name is spelt.", field="name")


async def find_principal(runtime: Runtime, kind: PrincipalKind, party_id: UUID | None, name: str | None) -> UUID:
    if kind == "everyone":
        return EVERYONE
    if party_id:
        wanted = Wanted(ids=(party_id,))
    elif name:
        wanted = Wanted(usernames=(name,)) if kind == "user" else Wanted(group_names=(name,))
    else:
        raise Invalid("party_missing", f"Give the name of the {kind}.", field="name")
    for party in (await runtime.peers.call(FIND_PARTIES, wanted)).parties:
        if party.kind == kind:
            return party.id
    raise NoSuchPrincipal(kind)


async def replace_grant(
    transaction: Transaction, item: Item, kind: PrincipalKind, party_id: UUID, privileges: list[Privilege]
) -> None:
    """In place of what the party was granted on this item before."""
    if item.kind == "version" and "write" in privileges:
        detail = "A version never changes, so write means nothing on it. Grant write on its file."
        raise Invalid("write_on_version", detail, field="privileges")
    await transaction.execute(delete(Grant).where(Grant.item_id == item.id, Grant.party_id == party_id))
    if not privileges:
        return
    if await transaction.get(RemovedPrincipal, party_id):
        raise NoSuchPrincipal(kind)
    if (await transaction.scalar(select(func.count()).where(Grant.item_id == item.id)) or 0) >= MAX_GRANTS:
        raise Invalid("too_many_grants", f"An item has at most {MAX_GRANTS} grants. Share it with a group instead.")
    transaction.add(Grant(item_id=item.id, party_id=party_id, party_kind=kind, rights=int(to_rights(privileges))))


async def set_inheritance(
    transaction: Transaction, member: SignedInRequester, place: ItemAccess, inherits: bool
) -> None:
    if place.parent is None:
        raise Invalid("root_fixed", "A root folder has nothing above it to inherit from.", field="inherits")
    place.item.inherits = inherits
    if not inherits and not place.owned and place.granted != Right.ADMIN:
        # Or an admin by inheritance would be shut out by their own click, with no way to take it back.
        await replace_grant(transaction, place.item, "user", member.user.id, ["admin"])
