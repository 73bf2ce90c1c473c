"""The table in which an event waits, written by the transaction that made it true."""

from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from pydantic import TypeAdapter
from sqlalchemy import Column, MetaData, Table, Text

from modyard_chassis.columns import SERIAL, Moment, now
from modyard_chassis.logs import correlation_id
from modyard_contracts.base import Event
from modyard_contracts.envelope import BATCH, SINGLE, Envelope

_envelopes = TypeAdapter(list[Envelope[Any]])


def outbox_table(metadata: MetaData) -> Table:
    """Call this in the `tables.py` of a service that emits events."""
    return Table(
        "outbox",
        metadata,
        Column("id", SERIAL, primary_key=True),
        Column("type", Text, nullable=False),
        Column("content_type", Text, nullable=False),
        Column("body", Text, nullable=False),
        Column("created_at", Moment, nullable=False),
        sqlite_autoincrement=True,
    )


OUTBOX = outbox_table(MetaData())


def row_for(source: str, events: Event | Sequence[Event]) -> dict[str, Any]:
    """One message: a single event, or a batch of events of one type."""
    moment, correlation = now(), correlation_id()
    envelopes = [
        Envelope[Any](
            id=uuid4(), source=f"/{source}", type=each.type, time=moment, correlationid=correlation, data=each
        )
        for each in ([events] if isinstance(events, Event) else events)
    ]
    if isinstance(events, Event):
        content_type, body = SINGLE, envelopes[0].model_dump_json()
    else:
        content_type, body = BATCH, _envelopes.dump_json(envelopes).decode()
    return {"type": envelopes[0].type, "content_type": content_type, "body": body, "created_at": moment}
