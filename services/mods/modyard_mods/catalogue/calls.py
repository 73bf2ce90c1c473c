"""Internal calls from other services: the states of mods, and a user's mods and stored bytes."""

from sqlalchemy import func, select

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import UserRef
from modyard_contracts.base import Snapshot, SnapshotRequest
from modyard_contracts.mods import ModState, ModTitle, ModTitles, ModTitlesRequest, OwnedMods, StorageUsed
from modyard_mods import policy
from modyard_mods.access import matches_reference
from modyard_mods.tables import File, Mod

_PAGE_SIZE = 200


async def get_snapshot(runtime: Runtime, request: SnapshotRequest) -> Snapshot[ModState]:
    taken_at = now()
    query = select(Mod.state).order_by(Mod.id).limit(_PAGE_SIZE + 1)
    if request.after:
        query = query.where(Mod.id > request.after)
    if request.changed_since:
        query = query.where(Mod.revised_at >= request.changed_since)
    if request.only is not None:
        query = query.where(matches_reference(request.only) | (Mod.element_key == request.only.lower()))
    async with runtime.db.connect() as connection:
        states = (await connection.scalars(query)).all()
    items = tuple(ModState.model_validate_json(state) for state in states[:_PAGE_SIZE])
    return Snapshot[ModState](items=items, more=len(states) > _PAGE_SIZE, taken_at=taken_at)


async def get_stored_bytes(runtime: Runtime, owner: UserRef) -> StorageUsed:
    in_quota = policy.owned_by(owner.user_id), ~Mod.archived, File.archived_at.is_(None)
    async with runtime.db.connect() as connection:
        return StorageUsed(
            size=await connection.scalar(select(func.sum(File.size)).join_from(File, Mod).where(*in_quota)) or 0
        )


async def list_owned_mods(runtime: Runtime, owner: UserRef) -> OwnedMods:
    async with runtime.db.connect() as connection:
        rows = await connection.execute(
            select(Mod.slug, Mod.id).where(policy.authored_by(owner.user_id), ~Mod.archived)
        )
    return OwnedMods(by_slug={row.slug: row.id for row in rows})


async def get_titles(runtime: Runtime, request: ModTitlesRequest) -> ModTitles:
    query = select(Mod.id, Mod.slug, Mod.title, Mod.owner_name.label("author"), Mod.public)
    async with runtime.db.connect() as connection:
        rows = await connection.execute(query.where(Mod.id.in_(request.ids), ~Mod.archived))
    found = {row.id: ModTitle(**row._asdict()) for row in rows if row.public or request.include_hidden}
    return ModTitles(items=tuple(found[each] for each in request.ids if each in found)[: request.limit])
