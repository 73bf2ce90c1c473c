"""The status report that a download node sends to the registry, and the instructions that it gets back."""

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
    """Generated with the node's data folder. It distinguishes a restart from a second node with the same name."""
    url: NodeUrl | None = None
    """Its own public address."""
    address: NodeUrl | None = None
    """Where the portal reaches it. None for the portal's own node."""
    trouble: str | None = None
    """The reason why it should not be sent any downloads, if there is one."""
    transfers: int = 0
    """The number of responses in progress."""
    bytes_per_second: int = 0
    cache_bytes: int = 0
    backlog_bytes: int = 0
    warm: Annotated[int, Field(ge=0, le=MAX_WARM)] = 0
    """How many of the most popular files it wants to cache in advance."""


class ActiveNode(Contract):
    """A node in the rotation."""

    name: NodeName
    url: NodeUrl | None
    address: NodeUrl
    transfers: int


class PopularFile(Contract):
    mod_id: UUID
    file_id: UUID


class NodeInstructions(Contract):
    name_taken: bool = False
    """Another running node has this name, so the report was ignored."""
    drained: bool = False
    popular: tuple[PopularFile, ...] = ()
    roster: tuple[ActiveNode, ...] = ()
    """The nodes to send downloads to. Only the portal's own node gets this."""


REPORT_NODE = Call("downloads", "node-report", NodeReport, NodeInstructions)


# These names are released, so they keep working. New code uses the names above.
NodeOrders = NodeInstructions
Sender = ActiveNode
