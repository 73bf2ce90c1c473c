"""Who has access to an item, and why."""

from uuid import UUID

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.groups import FIND_PRINCIPALS, PrincipalQuery
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Right, SignedInRequester, to_privileges
from modyard_folders.schemas import AccessEntry, Grantee, SharingView, to_breadcrumb
from modyard_folders.tables import EVERYONE, Grant


async def get_sharing_view(runtime: Runtime, requester: SignedInRequester, item_id: UUID) -> SharingView:
    async with runtime.db.read() as session:
        access = await authorize_item(session, requester, item_id, None, Right.ADMIN)
        sources = []
        for source in access.self_and_ancestors():
            sources.append(source)
            if not source.item.inherits:
                break
        grants = (
            await session.scalars(select(Grant).where(Grant.item_id.in_([source.item.id for source in sources])))
        ).all()
    item = access.item
    query = PrincipalQuery(ids=tuple({item.owner_id, *(grant.principal_id for grant in grants)} - {EVERYONE}))
    grantees = {
        principal.id: Grantee(**dict(principal))
        for principal in (await runtime.peers.call(FIND_PRINCIPALS, query)).parties
    }
    grantees[EVERYONE] = Grantee(kind="everyone", id=None, name="Everyone")
    entries = []
    if owner := grantees.get(item.owner_id):
        entries.append(AccessEntry(party=owner, privileges=to_privileges(Right.ADMIN, item.kind), why="owner"))
    for source in sources:
        source_grants = (
            grant for grant in grants if grant.item_id == source.item.id and grant.principal_id in grantees
        )
        entries += [
            AccessEntry(
                party=grantees[grant.principal_id],
                privileges=privileges,
                why="granted" if source is access else "inherited",
                source=to_breadcrumb(source.item) if source is not access and source.can(Right.READ) else None,
            )
            for grant in sorted(source_grants, key=lambda grant: grantees[grant.principal_id].name.casefold())
            if (privileges := to_privileges(grant.rights, item.kind))
        ]
    return SharingView(**dict(to_breadcrumb(item)), inherits=item.inherits, root=access.parent is None, access=entries)
