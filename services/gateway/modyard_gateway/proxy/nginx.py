"""Renders the route table as an nginx configuration."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import urlsplit

from jinja2 import Template

from modyard_chassis.service import NginxSnippets
from modyard_chassis.settings.base import SettingError, Settings, load
from modyard_chassis.settings.tls import Tls
from modyard_chassis.web.body_limits import MAX_BODY
from modyard_contracts.services import SERVICES
from modyard_gateway.design.portal_name import recall_portal_name
from modyard_gateway.proxy.outage_page import render_outage_page
from modyard_gateway.proxy.route_table import NOT_FOUND_PAGE, PRIVATE_PATTERN, ROUTES
from modyard_gateway.settings import GatewaySettings


def render_nginx_config(
    settings: Settings,
    snippets: Mapping[str, NginxSnippets],
    *,
    listen: Sequence[str],
    redirect: Sequence[str],
    tls: Tls | None,
    directory: Path,
) -> str:
    """Return a complete nginx.conf. nginx keeps its pid file, logs and temporary files in `directory`."""
    if missing := [name for name in SERVICES if name not in settings.peers]:
        raise SettingError(f"MODYARD_PEERS has no address for {', '.join(missing)}")
    template = Template(Path(__file__).with_name("nginx.conf.j2").read_text(), trim_blocks=True, lstrip_blocks=True)
    rendered: str = template.render(
        upstreams={name: [urlsplit(url).netloc for url in urls] for name, urls in settings.peers.items()},
        routes=[route for route in ROUTES if route.service not in snippets],
        snippets=snippets.values(),
        private=PRIVATE_PATTERN,
        not_found_page=NOT_FOUND_PAGE,
        outage_page=render_outage_page(recall_portal_name(load(GatewaySettings, data=settings.data))),
        trusted_proxies=settings.trusted_proxies,
        max_body=MAX_BODY,
        listen=listen,
        redirect=redirect,
        tls=tls,
        public_url=settings.public_url,
        directory=directory,
    )
    return rendered
