"""What a node is called."""

from pathlib import Path
from uuid import uuid4

from modyard_chassis.files import atomic_write
from modyard_downloads.node.cluster.remote_node import RemoteNode


class NodeIdentity:
    def __init__(self, note: Path, outpost: RemoteNode | None) -> None:
        self.outpost = outpost
        """None for the portal's own node."""
        self.instance = _instance(note)
        self.name = (outpost.name or f"node-{self.instance[:6]}") if outpost else f"portal-{self.instance[:6]}"


def _instance(path: Path) -> str:
    """Made at the first start and kept with the node's data, as its queue is named after it."""
    if not path.exists() or not path.read_text().strip():
        with atomic_write(path) as draft:
            draft.write_text(uuid4().hex[:12])
    return path.read_text().strip()
