"""The configuration by which nginx sends a node's cached files itself, and writes to its spool."""

from pathlib import Path

from jinja2 import Template

from modyard_chassis.service import NginxSnippets
from modyard_chassis.settings.tls import Tls
from modyard_downloads.node.settings import NodeSettings


def nginx_part(settings: NodeSettings, relay_key: str | None = None) -> NginxSnippets:
    """`relay_key` is for an added node, which knows the portal's requests by it."""
    # nginx may start before the node, and makes no more than the last folder of a path.
    settings.permits_directory.mkdir(parents=True, exist_ok=True)
    http, server = (_render(f"nginx.{at}.conf.j2", settings=settings, relay_key=relay_key) for at in ("http", "server"))
    return NginxSnippets(http, server)


def build_remote_node_config(
    settings: NodeSettings,
    relay_key: str,
    *,
    listen: str,
    node_port: int,
    status_port: int,
    directory: Path,
    tls: Tls | None,
    tls_listen: str,
) -> str:
    """The nginx.conf of an added node, whose nginx serves nothing else."""
    return _render(
        "nginx.conf.j2",
        part=nginx_part(settings, relay_key),
        trusted_proxies=settings.trusted_proxies,
        listen=listen,
        tls=tls,
        tls_listen=tls_listen,
        node_port=node_port,
        status_port=status_port,
        directory=directory,
    )


def _render(template: str, **values: object) -> str:
    text = Path(__file__).with_name(template).read_text()
    rendered: str = Template(text, trim_blocks=True, lstrip_blocks=True).render(values)
    return rendered
