"""NEW"""

from uuid import UUID

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.groups import FIND_PARTIES, Wanted
from modyard_folders.permissions.policy import authorize_item
from modyard_folders.permissions.rights import Right, SignedInRequester, to_privileges
from modyard_folders.schemas import AccessEntry, Grantee, SharingView, to_breadcrumb
from modyard_folders.tables import EVERYONE, Grant


async def get_sharing_view(runtime: Runtime, member: SignedInRequester, item_id: UUID) -> SharingView:
    async with runtime.db.read() as session:
        place = await authorize_item(session, member, item_id, None, Right.ADMIN)
        sources = []
        for source in place.upward():
            sources.append(source)
            if not source.item.inherits:
                break
        grants = (await session.scalars(select(Grant).where(Grant.item_id.in_([s.item.id for s in sources])))).all()
    item = place.item
    wanted = Wanted(ids=tuple({item.owner_id, *(each.party_id for each in grants)} - {EVERYONE}))
    parties = {party.id: Grantee(**dict(party)) for party in (await runtime.peers.call(FIND_PARTIES, wanted)).parties}
    parties[EVERYONE] = Grantee(kind="everyone", id=None, name="Everyone")
    access = []
    if owner := parties.get(item.owner_id):
        access.append(AccessEntry(party=owner, privileges=to_privileges(Right.ADMIN, item.kind), why="owner"))
    for source in sources:
        here = (each for each in grants if each.item_id == source.item.id and each.party_id in parties)
        access += [
            AccessEntry(
                party=parties[each.party_id],
                privileges=privileges,
                why="granted" if source is place else "inherited",
                source=to_breadcrumb(source.item) if source is not place and source.may(Right.READ) else None,
            )
            for each in sorted(here, key=lambda each: parties[each.party_id].name.casefold())
            if (privileges := to_privileges(each.rights, item.kind))
        ]
    return SharingView(**dict(to_breadcrumb(item)), inherits=item.inherits, root=place.parent is None, access=access)
