"""What a user stores: the files in their mods and in folders, and their open slots at full length."""

import asyncio
from dataclasses import dataclass
from uuid import UUID

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.columns import now
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import TooLarge, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Owner
from modyard_contracts.base import Call
from modyard_contracts.folders import FILED_BY
from modyard_contracts.mods import STORED_BY, Stored
from modyard_uploads.settings import UploadSettings
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import Quota, Slot, State

_PATIENCE = 5


class StorageUsage(BaseModel):
    quota: int
    overridden: bool
    stored: int | None
    """In mods. Like `filed`, None while its service is down, and then not counted."""
    filed: int | None
    """In team folders."""
    uploading: int
    free: int

    def make_sure_of_room(self, size: int) -> None:
        if size > self.free:
            parts = {"mods": self.stored, "team folders": self.filed, "unsaved uploads": self.uploading}
            taken = ", ".join(f"{format_size(share)} in {name}" for name, share in parts.items() if share is not None)
            detail = (
                f"This file has {format_size(size)}, and {format_size(self.free)} of your {format_size(self.quota)} "
                f"of storage is free: you have {taken}. "
                "Delete old files, cancel uploads, or ask an admin for a larger quota."
            )
            raise TooLarge("quota_exceeded", detail)


@dataclass(frozen=True)
class UsageCounter:
    """Slots are read both before and after the others are asked, so a file that moves meanwhile is not missed."""

    user_id: UUID
    earlier_slots: dict[UUID, int]
    stored: int | None
    filed: int | None
    default_quota: int

    @classmethod
    async def begin(cls, runtime: Runtime, user_id: UUID) -> "UsageCounter":
        async with runtime.db.read() as session:
            slots = await _open_slots(session, user_id)
        stored, filed = await asyncio.gather(_ask(runtime, STORED_BY, user_id), _ask(runtime, FILED_BY, user_id))
        return cls(user_id, slots, stored, filed, runtime.get(UploadSettings).storage_quota)

    async def finish(self, session: AsyncSession) -> StorageUsage:
        uploading = sum((self.earlier_slots | await _open_slots(session, self.user_id)).values())
        own = await session.get(Quota, self.user_id)
        quota = own.size if own else self.default_quota
        free = max(0, quota - (self.stored or 0) - (self.filed or 0) - uploading)
        return StorageUsage(
            quota=quota, overridden=bool(own), stored=self.stored, filed=self.filed, uploading=uploading, free=free
        )


async def get_usage(runtime: Runtime, user_id: UUID) -> StorageUsage:
    tally = await UsageCounter.begin(runtime, user_id)
    async with runtime.db.read() as session:
        return await tally.finish(session)


async def _ask(runtime: Runtime, call: Call[Owner, Stored], user_id: UUID) -> int | None:
    """Mods and folders do not need each other, so neither's outage stops uploads to the other."""
    try:
        return (await runtime.peers.call(call, Owner(user_id=user_id), timeout=_PATIENCE)).size
    except Unavailable:
        log.warning("a quota is counted without one part", lacking=call.service)
        return None


async def _open_slots(session: AsyncSession, user_id: UUID) -> dict[UUID, int]:
    theirs = Slot.owner_id == user_id, Slot.state != State.REFUSED, Slot.expires_at > now()
    sizes = await session.execute(select(Slot.id, func.coalesce(Slot.ready_size, Slot.size)).where(*theirs))
    return {row[0]: row[1] for row in sizes}
