"""What other services get from mods: its states, what a user stores, and the bytes of its blobs."""

import re

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse
from sqlalchemy import func, select

from modyard_chassis.database.columns import now
from modyard_chassis.problems import NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import PEERS_ONLY, RuntimeDep
from modyard_contracts.accounts import Owner
from modyard_contracts.base import Snapshot, SnapshotRequest
from modyard_contracts.mods import BLOB_PATH, ModState, OwnedMods, Stored
from modyard_mods import policy
from modyard_mods.access import known_as
from modyard_mods.tables import File, Mod

_PAGE = 200

router = APIRouter(dependencies=[PEERS_ONLY], include_in_schema=False)


async def snapshot(runtime: Runtime, request: SnapshotRequest) -> Snapshot[ModState]:
    taken_at = now()
    query = select(Mod.state).order_by(Mod.id).limit(_PAGE + 1)
    if request.after:
        query = query.where(Mod.id > request.after)
    if request.changed_since:
        query = query.where(Mod.revised_at >= request.changed_since)
    if request.only is not None:
        query = query.where(known_as(request.only) | (Mod.element_key == request.only.lower()))
    async with runtime.db.connect() as connection:
        states = (await connection.scalars(query)).all()
    items = tuple(ModState.model_validate_json(state) for state in states[:_PAGE])
    return Snapshot[ModState](items=items, more=len(states) > _PAGE, taken_at=taken_at)


async def stored_by(runtime: Runtime, owner: Owner) -> Stored:
    theirs = policy.owned_by(owner.user_id), ~Mod.archived, File.archived_at.is_(None)
    async with runtime.db.connect() as connection:
        return Stored(
            size=await connection.scalar(select(func.sum(File.size)).join_from(File, Mod).where(*theirs)) or 0
        )


async def owned_by(runtime: Runtime, owner: Owner) -> OwnedMods:
    async with runtime.db.connect() as connection:
        rows = await connection.execute(
            select(Mod.slug, Mod.id).where(policy.authored_by(owner.user_id), ~Mod.archived)
        )
    return OwnedMods(by_slug={row.slug: row.id for row in rows})


@router.get(BLOB_PATH + "{key:path}")
async def send_blob(runtime: RuntimeDep, request: Request, key: str) -> StreamingResponse:
    try:
        size = await runtime.blobs.size(key)
    except FileNotFoundError:
        raise NotFound("blob_not_found", "There is no such blob.") from None
    resumed = re.fullmatch(r"bytes=([0-9]{1,18})-", request.headers.get("range", ""))
    start = int(resumed[1]) if resumed and int(resumed[1]) < size else None
    headers = {"Content-Length": str(size - (start or 0))}
    if start is not None:
        headers["Content-Range"] = f"bytes {start}-{size - 1}/{size}"
    chunks = runtime.blobs.stream(key, start or 0)
    return StreamingResponse(chunks, 200 if start is None else 206, headers, "application/octet-stream")
