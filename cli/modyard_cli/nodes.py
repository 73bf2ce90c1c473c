"""`modyard node`: adding download nodes, and looking after them."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from modyard_chassis.settings import shared_secret
from modyard_cli.failure import Failure
from modyard_cli.hosting import run_until_stopped
from modyard_cli.options import DEFAULT_DATA, LOOPBACK, Data, Port
from modyard_cli.running import settings_of
from modyard_contracts.nodes import MAX_WARM, NODE_NAME, NODE_URL

app = typer.Typer(help="Add download nodes, and look after them.", no_args_is_help=True)


@app.command("run")
def run_one(
    data: Annotated[Path, typer.Option(metavar="DIR", help="A folder for this node alone.")] = Path("data-node"),
    port: Port = 8100,
    name: Annotated[str | None, typer.Option(help="Its name for admins and in events.")] = None,
    url: Annotated[
        str | None, typer.Option(help="Its own public address. Without one, the portal passes its bytes on.")
    ] = None,
    warm: Annotated[int, typer.Option(min=0, max=MAX_WARM, metavar="N", help="Fetch the N most popular files.")] = 0,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on. By default all, unless the portal is on loopback.")
    ] = None,
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Where the portal reaches it, if that is through NAT.")
    ] = None,
    internal_port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="A fixed loopback port for /metrics.")
    ] = 0,
    nginx: Annotated[bool, typer.Option(help="Have a private nginx send the bytes, if it is installed.")] = True,
) -> None:
    """Run a download node, and join the portal that the settings name."""
    from modyard_cli.outpost import run_node  # needs POSIX, which `modyard run` does not

    url = url.rstrip("/") if url else None
    if name is not None and not re.fullmatch(NODE_NAME, name):
        raise Failure("--name takes up to 40 small letters, digits and hyphens, like eu-1.")
    if url and not re.fullmatch(NODE_URL, url):
        raise Failure("--url takes a scheme and a host with no path, like https://eu.files.example.org.")
    run_until_stopped(
        run_node(
            data,
            port,
            host=host,
            name=name,
            url=url,
            address=address,
            warm=warm,
            internal_port=internal_port,
            use_nginx=nginx,
        )
    )


@app.command("settings")
def print_settings(data: Data = DEFAULT_DATA) -> None:
    """Print the settings by which a node joins this portal. They hold its secret."""
    settings = settings_of(data)
    if not (settings.broker_url and {"mods", "downloads"} <= settings.peers.keys()):
        raise Failure(f"No portal with RabbitMQ is running on {settings.data}. Start one, as with `modyard stack`.")
    peers = ",".join(f"{name}={settings.peers[name]}" for name in ("mods", "downloads"))
    for name, value in (("SECRET", shared_secret(settings)), ("BROKER_URL", settings.broker_url), ("PEERS", peers)):
        print(f"export MODYARD_{name}={shlex.quote(value)}")
    if LOOPBACK in peers + settings.broker_url:
        print("These addresses are of loopback: from another machine, reach them through a tunnel.", file=sys.stderr)
