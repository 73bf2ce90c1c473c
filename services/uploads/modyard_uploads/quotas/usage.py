"""A user's storage usage: their files in mods and team folders, plus the full size of their open slots."""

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
from modyard_chassis.web.young_accounts import AccountTooNew
from modyard_contracts.accounts import Identity, UserRef
from modyard_contracts.base import Call
from modyard_contracts.folders import GET_FOLDER_STORAGE
from modyard_contracts.mods import GET_MOD_STORAGE, StorageUsed
from modyard_uploads.settings import UploadSettings
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import Quota, Slot, UploadStatus

_CALL_TIMEOUT_SECONDS = 5
YOUNG_QUOTA = 500 << 20


class StorageUsage(BaseModel):
    quota: int
    overridden: bool
    stored: int | None
    """Bytes in mods. This and `filed` are None, and count as zero, while their service is down."""
    filed: int | None
    """Bytes in team folders."""
    uploading: int
    free: int

    def require_free_space(self, size: int) -> None:
        if size > self.free:
            parts = {"mods": self.stored, "team folders": self.filed, "unsaved uploads": self.uploading}
            breakdown = ", ".join(f"{format_size(used)} in {name}" for name, used in parts.items() if used is not None)
            detail = (
                f"This file has {format_size(size)}, and {format_size(self.free)} of your {format_size(self.quota)} "
                f"of storage is free: you have {breakdown}. "
                "Delete old files, cancel uploads, or ask an admin for a larger quota."
            )
            raise TooLarge("quota_exceeded", detail)


@dataclass(frozen=True)
class UsageCounter:
    """Counts a user's usage in two steps, of which `finish` can run in the caller's transaction.

    Slots are read both before and after mods and folders are asked. Otherwise a file that moves from a slot to one of
    them meanwhile could be missed.
    """

    user_id: UUID
    earlier_slots: dict[UUID, int]
    stored: int | None
    filed: int | None
    default_quota: int
    young_user: Identity | None
    """Set if the default quota is lower because the account is young."""

    @classmethod
    async def begin(cls, runtime: Runtime, user: Identity) -> "UsageCounter":
        async with runtime.db.read() as session:
            slots = await _open_slot_sizes(session, user.id)
        stored, filed = await asyncio.gather(
            _fetch_stored_size(runtime, GET_MOD_STORAGE, user.id),
            _fetch_stored_size(runtime, GET_FOLDER_STORAGE, user.id),
        )
        quota = runtime.get(UploadSettings).storage_quota
        if user.is_young and quota > YOUNG_QUOTA:
            return cls(user.id, slots, stored, filed, YOUNG_QUOTA, user)
        return cls(user.id, slots, stored, filed, quota, None)

    async def require_free_space(self, session: AsyncSession, size: int) -> None:
        usage = await self.finish(session)
        if self.young_user and not usage.overridden and size > usage.free:
            rule = (
                f"This file has {format_size(size)}. A new account can store {format_size(usage.quota)}, and you have "
                f"{format_size(usage.free)} left. An admin can give you more."
            )
            raise AccountTooNew(self.young_user, rule)
        usage.require_free_space(size)

    async def finish(self, session: AsyncSession) -> StorageUsage:
        uploading = sum((self.earlier_slots | await _open_slot_sizes(session, self.user_id)).values())
        override = await session.get(Quota, self.user_id)
        quota = override.size if override else self.default_quota
        free = max(0, quota - (self.stored or 0) - (self.filed or 0) - uploading)
        return StorageUsage(
            quota=quota, overridden=bool(override), stored=self.stored, filed=self.filed, uploading=uploading, free=free
        )


async def get_usage(runtime: Runtime, user: Identity) -> StorageUsage:
    counter = await UsageCounter.begin(runtime, user)
    async with runtime.db.read() as session:
        return await counter.finish(session)


async def _fetch_stored_size(runtime: Runtime, call: Call[UserRef, StorageUsed], user_id: UUID) -> int | None:
    """Return None if the service is down, so that an outage of mods or folders does not stop uploads to the other."""
    try:
        return (await runtime.peers.call(call, UserRef(user_id=user_id), timeout=_CALL_TIMEOUT_SECONDS)).size
    except Unavailable:
        log.warning("storage usage is counted without a service that is down", lacking=call.service)
        return None


async def _open_slot_sizes(session: AsyncSession, user_id: UUID) -> dict[UUID, int]:
    conditions = Slot.owner_id == user_id, Slot.state != UploadStatus.REFUSED, Slot.expires_at > now()
    sizes = await session.execute(select(Slot.id, func.coalesce(Slot.ready_size, Slot.size)).where(*conditions))
    return {row[0]: row[1] for row in sizes}
