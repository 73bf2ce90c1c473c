"""A service's own copy of what another service owns: kept up by events, and made whole from snapshots."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, Generic
from uuid import UUID

from sqlalchemy import BigInteger, Column, MetaData, Table, Text, Uuid, delete, select, update

from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.base import Call, S, Snapshot, SnapshotRequest, State
from modyard_contracts.rebuilding import Mending

_OVERLAP = timedelta(seconds=60)
"""A change is stamped before it is committed, so each catching-up looks a little further back than the last reached."""
_MAX_REFERENCE = 200


def read_model_table(metadata: MetaData) -> Table:
    """Call this in the `tables.py` of a service that keeps copies."""
    return Table(
        "copies",
        metadata,
        Column("id", Uuid, primary_key=True),
        Column("slug", Text, nullable=False, index=True),
        Column("alias", Text, index=True),
        Column("revision", BigInteger, nullable=False),
        Column("state", Text, nullable=False),
    )


_COPIES = read_model_table(MetaData())


def id_or_slug(reference: str) -> UUID | str:
    """Only the usual way of writing a UUID counts as one, so that a slug of 32 hex digits stays a slug."""
    with suppress(ValueError):
        if str(parsed := UUID(reference)) == reference.lower():
            return parsed
    return reference


def _row(state: State) -> dict[str, Any]:
    names = {"id": state.id, "slug": state.slug, "alias": state.alias}
    return {**names, "revision": state.revision, "state": state.model_dump_json()}


class ReadModel(Generic[S]):
    def __init__(
        self,
        runtime: Runtime,
        kind: type[S],
        source: Call[SnapshotRequest, Snapshot[S]],
        after_upsert: Callable[[UUID], Awaitable[None]] | None = None,
    ) -> None:
        """`after_upsert` runs for every state offered, new or not, so that a redelivery mends a crash before it."""
        self._runtime = runtime
        self._kind = kind
        self._source = source
        self._after_upsert = after_upsert
        self._kept: dict[UUID, int] = {}
        """Revisions that this process has dealt with, so that snapshots which overlap cost no writes."""
        self.caught_up_at: datetime | None = None
        """By the source's clock. None until the first snapshot since the start is complete."""

    async def upsert(self, *states: S) -> None:
        """Store those that are newer than what we have."""
        if not states:
            return
        rows = [_row(state) for state in states]
        async with self._runtime.db.write() as transaction:
            insert = transaction.upsert(_COPIES)
            newer = insert.on_conflict_do_update(
                index_elements=["id"],
                set_={name: insert.excluded[name] for name in ("slug", "alias", "revision", "state")},
                where=insert.excluded.revision > _COPIES.c.revision,
            )
            await transaction.execute(newer, rows)
        if self._after_upsert:
            for state in states:
                await self._after_upsert(state.id)
        self._kept.update((state.id, state.revision) for state in states)

    async def get(self, reference: UUID | str, *, or_alias: bool = False) -> S | None:
        """By id, or by slug. An alias counts only when asked for, so that no address gets a second spelling."""
        known = (_COPIES.c.id if isinstance(reference, UUID) else _COPIES.c.slug) == reference
        if or_alias and isinstance(reference, str):
            known |= _COPIES.c.alias == reference.lower()
        async with self._runtime.db.connect() as connection:
            state = await connection.scalar(select(_COPIES.c.state).where(known))
        return self._kind.model_validate_json(state) if state else None

    async def find(self, reference: UUID | str, *, enough: Callable[[S], bool], or_alias: bool = False) -> S | None:
        """Our copy if it is `enough`, else the source's, since its event may still be on the way.

        So nobody is refused a thing that they have just been told is there. While the source is away, our copy stands.
        """
        ours = await self.get(reference, or_alias=or_alias)
        if (ours and enough(ours)) or len(str(reference)) > _MAX_REFERENCE:
            return ours
        try:
            snapshot = await self._runtime.peers.call(self._source, SnapshotRequest(only=str(reference)), timeout=3)
        except Unavailable:
            return ours
        newer = [state for state in snapshot.items if ours is None or state.revision > ours.revision]
        await self.upsert(*newer)
        return await self.get(reference, or_alias=or_alias) if newer else ours

    async def catch_up(self) -> None:
        """Take a snapshot of everything the first time, and from then on of what has changed."""
        self.caught_up_at = await self.apply_changes(self.caught_up_at - _OVERLAP if self.caught_up_at else None)

    async def apply_changes(self, since: datetime | None) -> datetime:
        """Returns the source's time at which it was asked."""
        page = await self._runtime.peers.call(self._source, SnapshotRequest(changed_since=since), timeout=30)
        started = page.taken_at
        while True:
            await self.upsert(*(state for state in page.items if self._kept.get(state.id) != state.revision))
            if not page.more:
                return started
            request = SnapshotRequest(changed_since=since, after=page.items[-1].id)
            page = await self._runtime.peers.call(self._source, request, timeout=30)

    async def rebuild(self) -> Mending:
        """Make every copy what the source has, whatever revision it claims, while requests and events go on."""
        checked = mended = 0
        after = None
        while True:
            page = await self._runtime.peers.call(self._source, SnapshotRequest(after=after), timeout=30)
            last = page.items[-1].id if page.more else None
            ours = await self._ours_between(after, last)
            if ours != {state.id: _row(state) for state in page.items}:
                mended += await self._mend(ours, after, last)
            checked += len(page.items)
            if last is None:
                return Mending(what=f"copies of {self._source.service}", checked=checked, mended=mended)
            after = last

    async def _mend(self, ours: dict[UUID, dict[str, Any]], after: UUID | None, last: UUID | None) -> int:
        # Asked after ours were read, so a row that is ahead of the source is damaged, and not merely newer.
        theirs = {state.id: _row(state) for state in await self._theirs_between(after, last)}
        wrong = {key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key)}
        async with self._runtime.db.write() as transaction:
            for key in sorted(wrong & ours.keys()):
                change = update(_COPIES).values(theirs[key]) if key in theirs else delete(_COPIES)
                # A row that an event has replaced since is whole again, and may be newer than what we were told.
                await transaction.execute(
                    change.where(_COPIES.c.id == key, _COPIES.c.revision == ours[key]["revision"])
                )
                self._kept.pop(key, None)
        # Adds what was missing, and makes up for an event that a false revision turned away a moment ago.
        await self.upsert(*(state for state in await self._theirs_between(after, last) if state.id in wrong))
        return len(wrong)

    async def _ours_between(self, after: UUID | None, last: UUID | None) -> dict[UUID, dict[str, Any]]:
        query = select(_COPIES)
        query = query.where(_COPIES.c.id > after) if after else query
        query = query.where(_COPIES.c.id <= last) if last else query
        async with self._runtime.db.connect() as connection:
            return {row["id"]: dict(row) for row in (await connection.execute(query)).mappings()}

    async def _theirs_between(self, after: UUID | None, last: UUID | None) -> list[S]:
        states: list[S] = []
        while True:
            page = await self._runtime.peers.call(self._source, SnapshotRequest(after=after), timeout=30)
            states += (state for state in page.items if last is None or state.id <= last)
            if not page.more or (last and page.items[-1].id >= last):
                return states
            after = page.items[-1].id
