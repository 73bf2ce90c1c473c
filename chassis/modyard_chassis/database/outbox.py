"""The transactional outbox. An event is stored here in the same transaction as the change that it describes."""

from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from sqlalchemy import Column, MetaData, Table, Text

from modyard_chassis.database.columns import SERIAL, UtcDateTime, now
from modyard_chassis.observability.logs import correlation_id
from modyard_contracts.base import Event
from modyard_contracts.envelope import BATCH, SINGLE, Envelope


def outbox_table(metadata: MetaData) -> Table:
    """Call this in the `tables.py` of a service that emits events."""
    return Table(
        "outbox",
        metadata,
        Column("id", SERIAL, primary_key=True),
        Column("type", Text, nullable=False),
        Column("content_type", Text, nullable=False),
        Column("body", Text, nullable=False),
        Column("created_at", UtcDateTime, nullable=False),
        sqlite_autoincrement=True,
    )


OUTBOX = outbox_table(MetaData())


def outbox_row(source: str, events: Event | Sequence[Event]) -> dict[str, Any]:
    """Build the row for one message, which holds a single event or a batch of events of one type."""
    batch = [events] if isinstance(events, Event) else events
    created_at, kind, identifier = now(), batch[0].type, uuid4()
    # A batch has thousands of events whose envelopes differ only in their ids, so serialise the shared part once.
    shared = Envelope[None](
        id=identifier, source=f"/{source}", type=kind, time=created_at, correlationid=correlation_id(), data=None
    )
    attributes = shared.model_dump_json(exclude={"id", "data"})[1:-1]
    template = b'{"id":"%b%%06x",%b,"data":%%b}' % (
        str(identifier)[:-6].encode(),
        attributes.replace("%", "%%").encode(),
    )
    to_json = batch[0].__pydantic_serializer__.to_json
    body = b",".join([template % (number, to_json(each)) for number, each in enumerate(batch)]).decode()
    content_type, body = (SINGLE, body) if isinstance(events, Event) else (BATCH, f"[{body}]")
    return {"type": kind, "content_type": content_type, "body": body, "created_at": created_at}
