"""What sets a node that an operator has added apart from the portal's own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RemoteNode:
    name: str | None
    url: str | None
    """Its own public address. Without one, the portal passes its bytes on."""
    address: str
    """Where the portal reaches it. The host is an IP address, since the portal's nginx has no resolver."""
    warm: int
    status_port: int | None
    """The loopback port on which its nginx tells its load. None if it has no nginx."""
