"""How a download node tells the register that it is there, and what it hears back."""

from typing import Annotated
from uuid import UUID

from pydantic import Field

from modyard_contracts.base import Call, Contract

# These go into headers and into nginx's variables, so they hold no space, comma or quote.
NODE_NAME = r"^[a-z0-9][a-z0-9-]{0,39}$"
NODE_URL = r"^https?://(?:[A-Za-z0-9.-]{1,200}|\[[0-9A-Fa-f:.]{2,45}\])(?::[0-9]{1,5})?$"
MAX_WARM = 1000

NodeName = Annotated[str, Field(pattern=NODE_NAME)]
NodeUrl = Annotated[str, Field(pattern=NODE_URL)]


class NodeReport(Contract):
    name: NodeName
    instance: str
    """Made with the node's data folder. It tells a restart from a second node that was given the same name."""
    url: NodeUrl | None = None
    """Its own public address."""
    address: NodeUrl | None = None
    """Where the portal reaches it. None for the portal's own node."""
    trouble: str | None = None
    """Why it should be given no downloads."""
    transfers: int = 0
    """Responses under way."""
    bytes_per_second: int = 0
    cache_bytes: int = 0
    backlog_bytes: int = 0
    warm: Annotated[int, Field(ge=0, le=MAX_WARM)] = 0
    """How many of the popular files it wants to hear of."""


class Sender(Contract):
    """A node in the rotation."""

    name: NodeName
    url: NodeUrl | None
    address: NodeUrl
    transfers: int


class PopularFile(Contract):
    mod_id: UUID
    file_id: UUID


class NodeOrders(Contract):
    name_taken: bool = False
    """Another running node has this name, so the report was not taken."""
    drained: bool = False
    popular: tuple[PopularFile, ...] = ()
    roster: tuple[Sender, ...] = ()
    """For the portal's own node alone."""


REPORT_NODE = Call("downloads", "node-report", NodeReport, NodeOrders)
