"""A read model: a service's local copy of data that another service owns.

Events keep it up to date. Snapshots from the owner fill it at start-up and repair it.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, Generic
from uuid import UUID

from sqlalchemy import BigInteger, Column, MetaData, Table, Text, Uuid, delete, select, update

from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.base import Call, S, Snapshot, SnapshotRequest, State
from modyard_contracts.rebuilding import RebuildResult

_OVERLAP = timedelta(seconds=60)
"""A change gets its timestamp before it is committed, so each catch-up overlaps the previous one by this much."""
_MAX_REFERENCE = 200


def read_model_table(metadata: MetaData) -> Table:
    """Call this in the `tables.py` of a service that has a read model."""
    return Table(
        "copies",
        metadata,
        Column("id", Uuid, primary_key=True),
        Column("slug", Text, nullable=False, index=True),
        Column("alias", Text, index=True),
        Column("revision", BigInteger, nullable=False),
        Column("state", Text, nullable=False),
    )


_TABLE = read_model_table(MetaData())


def id_or_slug(reference: str) -> UUID | str:
    """Parse a UUID in its hyphenated form only, so that a slug of 32 hex digits stays a slug.

    Slugs are stored in lower case, and can be typed in any.
    """
    with suppress(ValueError):
        if str(parsed := UUID(reference)) == reference.lower():
            return parsed
    return reference.lower()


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
        """`after_upsert` runs even for a state that is not new, so that a redelivery repeats it after a crash."""
        self._runtime = runtime
        self._kind = kind
        self._source = source
        self._after_upsert = after_upsert
        self._stored_revisions: dict[UUID, int] = {}
        """The revisions that this process has stored, so that overlapping snapshots cause no writes."""
        self.caught_up_at: datetime | None = None
        """The time of the last catch-up, by the source's clock. None until the first one is complete."""

    async def upsert(self, *states: S) -> None:
        """Store the states that are newer than the local ones."""
        if not states:
            return
        rows = [_row(state) for state in states]
        async with self._runtime.db.write() as transaction:
            insert = transaction.upsert(_TABLE)
            newer = insert.on_conflict_do_update(
                index_elements=["id"],
                set_={name: insert.excluded[name] for name in ("slug", "alias", "revision", "state")},
                where=insert.excluded.revision > _TABLE.c.revision,
            )
            await transaction.execute(newer, rows)
        if self._after_upsert:
            for state in states:
                await self._after_upsert(state.id)
        self._stored_revisions.update((state.id, state.revision) for state in states)

    async def get(self, reference: UUID | str, *, or_alias: bool = False) -> S | None:
        """Look up by id or slug. Aliases match only with `or_alias`, so that each resource has one canonical URL."""
        known = _TABLE.c.id == reference if isinstance(reference, UUID) else _TABLE.c.slug == reference.lower()
        if or_alias and isinstance(reference, str):
            known |= _TABLE.c.alias == reference.lower()
        async with self._runtime.db.connect() as connection:
            state = await connection.scalar(select(_TABLE.c.state).where(known))
        return self._kind.model_validate_json(state) if state else None

    async def find(
        self, reference: UUID | str, *, is_sufficient: Callable[[S], bool], or_alias: bool = False
    ) -> S | None:
        """Return the local copy if it `is_sufficient`. Otherwise ask the source, whose event may not have arrived.

        This lets a new link work as soon as the edit that created it returns. If the source is down, the local copy is
        used.
        """
        local = await self.get(reference, or_alias=or_alias)
        if (local and is_sufficient(local)) or len(str(reference)) > _MAX_REFERENCE:
            return local
        try:
            snapshot = await self._runtime.peers.call(self._source, SnapshotRequest(only=str(reference)), timeout=3)
        except Unavailable:
            return local
        newer = [state for state in snapshot.items if local is None or state.revision > local.revision]
        await self.upsert(*newer)
        return await self.get(reference, or_alias=or_alias) if newer else local

    async def catch_up(self) -> None:
        """Fetch everything on the first call, and only the changes on later calls."""
        self.caught_up_at = await self.apply_changes(self.caught_up_at - _OVERLAP if self.caught_up_at else None)

    async def apply_changes(self, since: datetime | None) -> datetime:
        """Store what has changed since `since`. Return the source's time at the start of the snapshot."""
        page = await self._runtime.peers.call(self._source, SnapshotRequest(changed_since=since), timeout=30)
        started = page.taken_at
        while True:
            await self.upsert(
                *(state for state in page.items if self._stored_revisions.get(state.id) != state.revision)
            )
            if not page.more:
                return started
            request = SnapshotRequest(changed_since=since, after=page.items[-1].id)
            page = await self._runtime.peers.call(self._source, request, timeout=30)

    async def rebuild(self) -> RebuildResult:
        """Overwrite every row that differs from the source, whatever its revision. The service keeps running."""
        checked = mended = 0
        after = None
        while True:
            page = await self._runtime.peers.call(self._source, SnapshotRequest(after=after), timeout=30)
            last = page.items[-1].id if page.more else None
            local = await self._local_rows(after, last)
            if local != {state.id: _row(state) for state in page.items}:
                mended += await self._repair(local, after, last)
            checked += len(page.items)
            if last is None:
                return RebuildResult(what=f"copies of {self._source.service}", checked=checked, mended=mended)
            after = last

    async def _repair(self, local: dict[UUID, dict[str, Any]], after: UUID | None, last: UUID | None) -> int:
        # Fetch the source again now that the local rows have been read. A local row that is still ahead of the source
        # is then corrupt, not just newer.
        remote = {state.id: _row(state) for state in await self._remote_states(after, last)}
        wrong = {key for key in local.keys() | remote.keys() if local.get(key) != remote.get(key)}
        async with self._runtime.db.write() as transaction:
            for key in sorted(wrong & local.keys()):
                change = update(_TABLE).values(remote[key]) if key in remote else delete(_TABLE)
                # Skip a row that an event has replaced in the meantime: it is correct, and may be newer than the
                # snapshot.
                await transaction.execute(change.where(_TABLE.c.id == key, _TABLE.c.revision == local[key]["revision"]))
                self._stored_revisions.pop(key, None)
        # Add the missing rows, and reapply any event that was just ignored because of a corrupt revision.
        await self.upsert(*(state for state in await self._remote_states(after, last) if state.id in wrong))
        return len(wrong)

    async def _local_rows(self, after: UUID | None, last: UUID | None) -> dict[UUID, dict[str, Any]]:
        query = select(_TABLE)
        query = query.where(_TABLE.c.id > after) if after else query
        query = query.where(_TABLE.c.id <= last) if last else query
        async with self._runtime.db.connect() as connection:
            return {row["id"]: dict(row) for row in (await connection.execute(query)).mappings()}

    async def _remote_states(self, after: UUID | None, last: UUID | None) -> list[S]:
        states: list[S] = []
        while True:
            page = await self._runtime.peers.call(self._source, SnapshotRequest(after=after), timeout=30)
            states += (state for state in page.items if last is None or state.id <= last)
            if not page.more or (last and page.items[-1].id >= last):
                return states
            after = page.items[-1].id
