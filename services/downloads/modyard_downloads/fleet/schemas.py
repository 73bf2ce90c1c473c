"""A node as the API shows it."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

NodeState = Literal["serving", "drained", "unhealthy", "silent"]


class Node(BaseModel):
    name: str
    state: NodeState
    drained: bool
    trouble: str | None
    url: Annotated[str | None, Field(description="Its own public address, to which players are redirected")]
    address: Annotated[str | None, Field(description="Where the portal reaches it; null for the portal's own node")]
    transfers: Annotated[int, Field(description="Responses in progress")]
    bytes_per_second: int
    cache_bytes: int
    backlog_bytes: Annotated[int, Field(description="Bytes of its access log that it has not shipped yet")]
    seen_at: datetime
