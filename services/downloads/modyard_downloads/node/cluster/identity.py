"""A node's name and instance id."""

from pathlib import Path
from uuid import uuid4

from modyard_chassis.files import atomic_write
from modyard_downloads.node.cluster.remote_node import RemoteNode


class NodeIdentity:
    def __init__(self, instance_file: Path, remote: RemoteNode | None) -> None:
        self.remote = remote
        """None for the portal's own node."""
        self.instance = _load_or_create_instance_id(instance_file)
        self.name = (remote.name or f"node-{self.instance[:6]}") if remote else f"portal-{self.instance[:6]}"


def _load_or_create_instance_id(path: Path) -> str:
    """The id must survive a restart, because the node's queue is named after it."""
    if not path.exists() or not path.read_text().strip():
        with atomic_write(path) as temp_path:
            temp_path.write_text(uuid4().hex[:12])
    return path.read_text().strip()
