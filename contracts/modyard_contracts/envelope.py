"""CloudEvents 1.0 in JSON: how an event looks on the wire."""

from datetime import datetime
from typing import Generic, Literal, TypeVar
from uuid import UUID

from modyard_contracts.base import Contract

EXCHANGE = "modyard.events"
SINGLE = "application/cloudevents+json"
BATCH = "application/cloudevents-batch+json"
"""A JSON array of envelopes, all of one type."""

Data = TypeVar("Data")


class Envelope(Contract, Generic[Data]):
    specversion: Literal["1.0"] = "1.0"
    id: UUID
    source: str
    type: str
    time: datetime
    datacontenttype: Literal["application/json"] = "application/json"
    correlationid: str
    """Shared by a request and everything that followed from it."""
    data: Data
