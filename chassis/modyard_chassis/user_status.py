"""A service's copy of which users are suspended or cleaned up, kept from `UserStatusChanged` events.

A handler first stores the status, and then brings the user's rows in line with what is stored, not with its event. So
late and repeated events do no harm, and a redelivery finishes the work after a crash.
"""

from typing import Any
from uuid import UUID

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    MetaData,
    SQLColumnExpression,
    Table,
    Uuid,
    delete,
    exists,
    select,
)

from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.problems import Forbidden, NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import UserStatusChanged
from modyard_contracts.groups import FIND_PRINCIPALS, PrincipalQuery
from modyard_contracts.rebuilding import USER_STATUSES, RebuildResult, UserStatusesRequest


def user_status_table(metadata: MetaData) -> Table:
    """Call this in the `tables.py` of a service that subscribes to `UserStatusChanged`."""
    return Table(
        "user_statuses",
        metadata,
        Column("user_id", Uuid, primary_key=True),
        Column("revision", BigInteger, nullable=False),
        Column("suspended", Boolean, nullable=False),
        Column("cleaned_up", Boolean, nullable=False),
    )


_TABLE = user_status_table(MetaData())


async def store_user_status(database: Database, event: UserStatusChanged) -> None:
    """Store the status if it is newer. When this returns, every write that saw the old status has ended."""
    async with database.write() as transaction:
        await transaction.lock_name(f"user {event.user_id}")
        await _store_if_newer(transaction, event)


async def rebuild_user_statuses(runtime: Runtime) -> RebuildResult:
    """Overwrite every status that differs from the one in accounts. The caller then updates the users' rows."""
    # The local rows are read first. One that is ahead of the source is then corrupt, not just newer.
    async with runtime.db.connect() as connection:
        local = {row["user_id"]: dict(row) for row in (await connection.execute(select(_TABLE))).mappings()}
    source = await _fetch_statuses(runtime)
    expected = {user_id: _row(event) for user_id, event in source.items()}
    wrong = [user_id for user_id in local.keys() | source.keys() if local.get(user_id) != expected.get(user_id)]
    for user_id in wrong:
        async with runtime.db.write() as transaction:
            await transaction.lock_name(f"user {user_id}")
            if row := local.get(user_id):
                await transaction.execute(delete(_TABLE).filter_by(user_id=user_id, revision=row["revision"]))
            if event := source.get(user_id):
                await _store_if_newer(transaction, event)
    # An event may just have been ignored because of a corrupt revision.
    for user_id, event in (await _fetch_statuses(runtime) if wrong else {}).items():
        if event != source.get(user_id):
            await store_user_status(runtime.db, event)
    return RebuildResult(what="users' statuses", checked=len(source), mended=len(wrong))


async def _fetch_statuses(runtime: Runtime) -> dict[UUID, UserStatusChanged]:
    statuses: dict[UUID, UserStatusChanged] = {}
    request = UserStatusesRequest()
    while items := (await runtime.peers.call(USER_STATUSES, request, timeout=30)).items:
        statuses.update((event.user_id, event) for event in items)
        request = UserStatusesRequest(after=items[-1].user_id)
    return statuses


def _row(event: UserStatusChanged) -> dict[str, Any]:
    return event.model_dump(include=set(_TABLE.c.keys()))


async def _store_if_newer(transaction: Transaction, event: UserStatusChanged) -> None:
    insert, is_newer = transaction.upsert(_TABLE).values(_row(event)), _TABLE.c.revision < event.revision
    await transaction.execute(
        insert.on_conflict_do_update(index_elements=["user_id"], set_=_row(event), where=is_newer)
    )


def is_cleaned_up(user_id: SQLColumnExpression[UUID | None] | SQLColumnExpression[UUID] | UUID) -> ColumnElement[bool]:
    """A condition for queries."""
    return exists().where(_TABLE.c.user_id == user_id, _TABLE.c.cleaned_up)


async def lock_is_cleaned_up(transaction: Transaction, user_id: UUID) -> bool:
    """The status is locked until the transaction ends, so a cleanup cannot miss what the transaction writes."""
    await transaction.lock_name(f"user {user_id}", shared=True)
    return bool(await transaction.scalar(select(is_cleaned_up(user_id))))


async def refuse_cleaned_up(transaction: Transaction, user_id: UUID) -> None:
    """Call this before storing what a user sends. Their request may have been admitted just before their cleanup."""
    if await lock_is_cleaned_up(transaction, user_id):
        raise Forbidden("account_suspended", "This account is suspended. Ask one of the portal's admins.")


async def find_user_id(runtime: Runtime, username: str) -> UUID:
    found = await runtime.peers.call(FIND_PRINCIPALS, PrincipalQuery(usernames=(username,)))
    if not found.parties:
        raise NotFound("user_not_found", "There is no such user.")
    return found.parties[0].id
