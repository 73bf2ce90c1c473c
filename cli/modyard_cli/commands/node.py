"""`modyard node`: runs and manages download nodes."""

import re
import shlex
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer
from pydantic import ByteSize

from modyard_chassis.database.engine import Database
from modyard_chassis.settings.base import shared_secret
from modyard_chassis.settings.tls import Tls
from modyard_cli.commands.options import (
    DEFAULT_DATA,
    AcmeDirectoryOption,
    CertificateOption,
    DataOption,
    KeyOption,
    PortOption,
)
from modyard_cli.connections import open_database
from modyard_cli.data_folder import load_portal_settings
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_async, run_until_stopped
from modyard_cli.stack.ports import LOOPBACK
from modyard_contracts.nodes import MAX_WARM, NODE_NAME, NODE_URL
from modyard_downloads.fleet import registry

T = TypeVar("T")

app = typer.Typer(help="Run and manage download nodes.", no_args_is_help=True)


@app.command()
def run(
    data: Annotated[Path, typer.Option(metavar="DIR", help="A folder for this node alone.")] = Path("data-node"),
    port: PortOption = 8100,
    name: Annotated[str | None, typer.Option(help="The node's name, as admins and events show it.")] = None,
    url: Annotated[
        str | None, typer.Option(help="The node's public URL. Without one, the portal relays its downloads.")
    ] = None,
    warm: Annotated[int, typer.Option(min=0, max=MAX_WARM, metavar="N", help="Prefetch the N most popular files.")] = 0,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on. By default all, unless the portal is on loopback.")
    ] = None,
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Where the portal reaches the node, if it is behind NAT.")
    ] = None,
    internal_port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="A fixed loopback port for /metrics.")
    ] = 0,
    nginx: Annotated[bool, typer.Option(help="Have a private nginx send the bytes, if it is installed.")] = True,
    certificate: CertificateOption = None,
    key: KeyOption = None,
    tls_port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port for HTTPS.")] = 443,
    acme_directory: AcmeDirectoryOption = None,
) -> None:
    """Run a download node, and join the portal that the settings name."""
    # This module needs POSIX, and `modyard run` must also work on Windows.
    from modyard_cli.hosting.remote_node import run_remote_node

    url = url.rstrip("/") if url else None
    if name is not None and not re.fullmatch(NODE_NAME, name):
        raise CommandError("--name takes up to 40 lower-case letters, digits and hyphens, like eu-1.")
    if url and not re.fullmatch(NODE_URL, url):
        raise CommandError("--url takes a scheme and a host with no path, like https://eu.files.example.org.")
    tls = Tls.from_options(certificate, key, acme_directory)
    if tls and not (nginx and url and url.startswith("https://")):
        raise CommandError("--certificate needs nginx, and a --url that begins with https://.")
    run_until_stopped(
        run_remote_node(
            data,
            port,
            host=host,
            name=name,
            url=url,
            address=address,
            warm=warm,
            internal_port=internal_port,
            use_nginx=nginx,
            tls=tls,
            tls_port=tls_port,
        )
    )


@app.command("settings")
def print_settings(data: DataOption = DEFAULT_DATA) -> None:
    """Print the settings that a node needs to join this portal. They include the portal's secret."""
    settings = load_portal_settings(data)
    if not (settings.broker_url and {"mods", "downloads"} <= settings.peers.keys()):
        raise CommandError(
            f"No portal with RabbitMQ is running on {settings.data}. Start one, as with `modyard stack`."
        )
    peers = settings.peers_setting("mods", "downloads")
    for name, value in (("SECRET", shared_secret(settings)), ("BROKER_URL", settings.broker_url), ("PEERS", peers)):
        print(f"export MODYARD_{name}={shlex.quote(value)}")
    if LOOPBACK in peers + settings.broker_url:
        print("These are loopback addresses. From another machine, reach them through a tunnel.", file=sys.stderr)


@app.command("list")
def list_nodes(data: DataOption = DEFAULT_DATA) -> None:
    """Show each node's state and load."""
    rows = [("NAME", "STATE", "TRANSFERS", "SENDING", "CACHE", "ADDRESS", "")]
    for node in _with_downloads_database(data, registry.load_nodes):
        live = node.state != "silent"
        load = (str(node.transfers), f"{_format_size(node.bytes_per_second)}/s") if live else ("-", "-")
        note = (node.trouble or "") if live else f"Last heard from at {node.seen_at:%Y-%m-%d %H:%M:%S} UTC."
        where = node.url or (f"{node.address} (through the portal)" if node.address else "(the portal's own)")
        rows.append((node.name, node.state, *load, _format_size(node.cache_bytes), where, note))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


@app.command()
def drain(name: str, data: DataOption = DEFAULT_DATA) -> None:
    """Stop sending new downloads to a node. Downloads in progress finish."""
    node = _with_downloads_database(data, lambda db: registry.set_drained(db, name, True))
    print(f"{name} is drained. Transfers under way: {node.transfers}.")


@app.command()
def undrain(name: str, data: DataOption = DEFAULT_DATA) -> None:
    """Put a drained node back into the rotation."""
    node = _with_downloads_database(data, lambda db: registry.set_drained(db, name, False))
    print(f"{name} is no longer drained. It is {node.state}.")


@app.command()
def forget(name: str, data: DataOption = DEFAULT_DATA) -> None:
    """Remove a silent node from the list."""
    _with_downloads_database(data, lambda db: registry.forget(db, name))
    print(f"{name} is forgotten.")


def _with_downloads_database(data: Path, operation: Callable[[Database], Awaitable[T]]) -> T:
    settings = load_portal_settings(data)
    if not settings.database_url and not (settings.data / "downloads").is_dir():
        raise CommandError(
            f"No portal has run on {settings.data}. Give its folder with --data, or set MODYARD_DATABASE_URL."
        )

    async def run_with_database() -> T:
        async with open_database("downloads", settings) as db:
            return await operation(db)

    return run_async(run_with_database())


def _format_size(size: int) -> str:
    return ByteSize(size).human_readable()
