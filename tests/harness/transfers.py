"""Builds the TransfersLogged events that a node would send, for tests of the counter."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple
from uuid import UUID, uuid4

from modyard_contracts.downloads import FileSent, TransfersLogged


class SentRange(NamedTuple):
    mod_id: UUID
    file_id: UUID
    version: str
    size: int
    client: str
    start: int
    end: int
    at: datetime


def make_transfers_event(sent, node="a"):
    by_file = defaultdict(list)
    for each in sent:
        by_file[each[:4]].append(each[4:])
    files = [
        FileSent(**dict(zip(SentRange._fields, key, strict=False)), transfers=parts) for key, parts in by_file.items()
    ]
    return TransfersLogged(batch_id=uuid4(), node=node, files=files)
