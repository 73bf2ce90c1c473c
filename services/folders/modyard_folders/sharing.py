"""Grants and inheritance: changing them, and telling who has access and why."""

from uuid import UUID

from sqlalchemy import delete, func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.groups import FIND_PARTIES, Wanted
from modyard_folders.access import Place, reach
from modyard_folders.limits import MAX_GRANTS
from modyard_folders.rights import Member, Privilege, Right, privileges_in, rights_from
from modyard_folders.tables import EVERYONE, Departed, Grant, Item, PartyKind
from modyard_folders.views import Access, Grantee, Sharing, crumb


class NoSuchParty(Invalid):
    def __init__(self, kind: PartyKind) -> None:
        super().__init__("party_unknown", f"There is no such {kind}. Check how the name is spelt.", field="name")


async def find_party(runtime: Runtime, kind: PartyKind, party_id: UUID | None, name: str | None) -> UUID:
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
    raise NoSuchParty(kind)


async def grant(
    transaction: Transaction, item: Item, kind: PartyKind, party_id: UUID, privileges: list[Privilege]
) -> None:
    """In place of what the party was granted on this item before."""
    if item.kind == "version" and "write" in privileges:
        detail = "A version never changes, so write means nothing on it. Grant write on its file."
        raise Invalid("write_on_version", detail, field="privileges")
    await transaction.execute(delete(Grant).where(Grant.item_id == item.id, Grant.party_id == party_id))
    if not privileges:
        return
    if await transaction.get(Departed, party_id):
        raise NoSuchParty(kind)
    if (await transaction.scalar(select(func.count()).where(Grant.item_id == item.id)) or 0) >= MAX_GRANTS:
        raise Invalid("too_many_grants", f"An item has at most {MAX_GRANTS} grants. Share it with a group instead.")
    transaction.add(Grant(item_id=item.id, party_id=party_id, party_kind=kind, rights=int(rights_from(privileges))))


async def switch_inheritance(transaction: Transaction, member: Member, place: Place, inherits: bool) -> None:
    if place.parent is None:
        raise Invalid("root_fixed", "A root folder has nothing above it to inherit from.", field="inherits")
    place.item.inherits = inherits
    if not inherits and not place.owned and place.granted != Right.ADMIN:
        # Or an admin by inheritance would be shut out by their own click, with no way to take it back.
        await grant(transaction, place.item, "user", member.user.id, ["admin"])


async def describe(runtime: Runtime, member: Member, item_id: UUID) -> Sharing:
    async with runtime.db.read() as session:
        place = await reach(session, member, item_id, None, Right.ADMIN)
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
        access.append(Access(party=owner, privileges=privileges_in(Right.ADMIN, item.kind), why="owner"))
    for source in sources:
        here = (each for each in grants if each.item_id == source.item.id and each.party_id in parties)
        access += [
            Access(
                party=parties[each.party_id],
                privileges=privileges,
                why="granted" if source is place else "inherited",
                source=crumb(source.item) if source is not place and source.may(Right.READ) else None,
            )
            for each in sorted(here, key=lambda each: parties[each.party_id].name.casefold())
            if (privileges := privileges_in(each.rights, item.kind))
        ]
    return Sharing(**dict(crumb(item)), inherits=item.inherits, root=place.parent is None, access=access)
