"""Renders the nginx templates in this folder."""

from pathlib import Path

from jinja2 import Template

from modyard_chassis.service import NginxSnippets
from modyard_chassis.settings.tls import Tls
from modyard_downloads.node.settings import NodeSettings


def build_nginx_snippets(settings: NodeSettings, relay_key: str | None = None) -> NginxSnippets:
    """Pass `relay_key` for a remote node, which recognises the portal's requests by it."""
    # nginx may start before the node does, and it creates only the last folder of a path.
    settings.auth_cache_directory.mkdir(parents=True, exist_ok=True)
    return NginxSnippets(
        http=_render("nginx.http.conf.j2", settings=settings, relay_key=relay_key),
        server=_render("nginx.server.conf.j2", settings=settings, relay_key=relay_key),
    )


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
    """Build the complete nginx.conf of a remote node, whose nginx serves nothing else."""
    return _render(
        "nginx.conf.j2",
        snippets=build_nginx_snippets(settings, relay_key),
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
