"""Changing an item's grants and its inheritance."""

from uuid import UUID

from sqlalchemy import delete, func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid, NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.groups import FIND_PRINCIPALS, PrincipalQuery
from modyard_folders.permissions.policy import ItemAccess
from modyard_folders.permissions.rights import Privilege, Right, SignedInRequester, to_rights
from modyard_folders.tables import EVERYONE, Grant, Item, PrincipalKind, RemovedPrincipal
from modyard_folders.tree.limits import MAX_GRANTS


class NoSuchPrincipal(Invalid):
    def __init__(self, kind: PrincipalKind) -> None:
        super().__init__("party_unknown", f"There is no such {kind}. Check how the name is spelt.", field="name")


async def find_principal(runtime: Runtime, kind: PrincipalKind, principal_id: UUID | None, name: str | None) -> UUID:
    if kind == "everyone":
        return EVERYONE
    if principal_id:
        query = PrincipalQuery(ids=(principal_id,))
    elif name:
        query = PrincipalQuery(usernames=(name,)) if kind == "user" else PrincipalQuery(group_names=(name,))
    else:
        raise Invalid("party_missing", f"Give the name of the {kind}.", field="name")
    for principal in (await runtime.peers.call(FIND_PRINCIPALS, query)).parties:
        if principal.kind == kind:
            return principal.id
    raise NoSuchPrincipal(kind)


async def replace_grant(
    transaction: Transaction,
    requester: SignedInRequester,
    item: Item,
    kind: PrincipalKind,
    principal_id: UUID,
    privileges: list[Privilege],
) -> None:
    """Replace the principal's grant on this item. With no privileges, revoke it."""
    if item.kind == "version" and "write" in privileges:
        detail = "A version never changes, so write cannot be granted on it. Grant write on its file."
        raise Invalid("write_on_version", detail, field="privileges")
    await transaction.execute(delete(Grant).where(Grant.item_id == item.id, Grant.principal_id == principal_id))
    if not privileges:
        return
    if await transaction.get(RemovedPrincipal, principal_id):
        raise NoSuchPrincipal(kind)
    if (await transaction.scalar(select(func.count()).where(Grant.item_id == item.id)) or 0) >= MAX_GRANTS:
        raise Invalid("too_many_grants", f"An item has at most {MAX_GRANTS} grants. Share it with a group instead.")
    transaction.add(
        Grant(
            item_id=item.id,
            principal_id=principal_id,
            principal_kind=kind,
            rights=int(to_rights(privileges)),
            granted_by_id=requester.user.id,
            granted_by=requester.user.username,
        )
    )


async def give_up_grant(transaction: Transaction, requester: SignedInRequester, item_id: UUID) -> None:
    """Revoke the requester's own grant. This needs no privilege, because nobody has to keep an unwanted share."""
    grant = await transaction.get(Grant, (item_id, requester.user.id))
    if grant is None:
        detail = "This is not shared with you personally. If it is shared with one of your groups, leave that group."
        raise NotFound("share_not_found", detail)
    await transaction.delete(grant)


async def set_inheritance(
    transaction: Transaction, requester: SignedInRequester, access: ItemAccess, inherits: bool
) -> None:
    if access.parent is None:
        raise Invalid("root_fixed", "A root folder has nothing above it to inherit from.", field="inherits")
    access.item.inherits = inherits
    if not inherits and not access.owned and access.granted != Right.ADMIN:
        # Otherwise a user who is admin only by inheritance would lock themselves out, and could not undo it.
        await replace_grant(transaction, requester, access.item, "user", requester.user.id, ["admin"])
