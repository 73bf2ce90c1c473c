"""The options of a remote node, which an operator adds with `modyard node run`. The portal's own node has none."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RemoteNode:
    name: str | None
    url: str | None
    """The public URL to which players are redirected. Without one, the portal relays the node's bytes."""
    address: str
    """Where the portal reaches the node. The host is an IP address, because the portal's nginx has no resolver."""
    warm: int
    """How many of the most downloaded files the node fetches in advance."""
    status_port: int | None
    """The loopback port of its nginx's status page, or None if it runs without nginx."""
