"""The configuration by which nginx sends a node's cached files itself, and writes to its spool."""

from pathlib import Path

from jinja2 import Template

from modyard_chassis.service import NginxPart
from modyard_downloads.node.settings import NodeSettings


def nginx_part(settings: NodeSettings) -> NginxPart:
    # nginx may start before the node, and makes no more than the last folder of a path.
    settings.permits_directory.mkdir(parents=True, exist_ok=True)
    http, server = (
        Template(Path(__file__).with_name(f"nginx.{context}.conf.j2").read_text()).render(settings=settings)
        for context in ("http", "server")
    )
    return NginxPart(http, server)
