"""`modyard run`, `stack`, `serve` and `nginx-config`: the ways to run a portal."""

from pathlib import Path
from typing import Annotated

import typer

from modyard_chassis.settings.tls import Tls
from modyard_cli.commands.options import (
    DEFAULT_DATA,
    AcmeDirectoryOption,
    CertificateOption,
    DataOption,
    HostOption,
    KeyOption,
    PortOption,
)
from modyard_cli.event_loop import run_until_stopped
from modyard_cli.hosting.distributed import build_nginx_config, serve_service
from modyard_cli.hosting.embedded import run_embedded
from modyard_cli.stack.ports import LOOPBACK
from modyard_contracts.services import SERVICES


def run(
    data: DataOption = DEFAULT_DATA,
    port: PortOption = 8000,
    host: HostOption = LOOPBACK,
    internal_port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="A fixed loopback port for /SERVICE/metrics.")
    ] = 0,
) -> None:
    """Run the whole portal in this process, with nothing else to set up."""
    run_until_stopped(run_embedded(data, host, port, internal_port))


def stack(
    data: DataOption = Path("data-stack"),
    port: PortOption = 8000,
    replicas: Annotated[int, typer.Option(min=1, max=6, metavar="N", help="Processes for each service.")] = 1,
) -> None:
    """Run the distributed portal on this machine, with its own RabbitMQ, PostgreSQL and nginx."""
    # This module needs POSIX, and `modyard run` must also work on Windows.
    from modyard_cli.stack.runner import run_stack

    run_stack(data, port, replicas)


def serve(
    service: Annotated[str, typer.Argument(help=", ".join(SERVICES))], port: PortOption, host: HostOption = LOOPBACK
) -> None:
    """Run one service of a distributed portal."""
    run_until_stopped(serve_service(service, host, port))


def nginx_config(
    directory: Annotated[Path, typer.Option(metavar="DIR", help="For nginx's pid file, logs and temporary files.")],
    port: PortOption = 8000,
    host: HostOption = LOOPBACK,
    certificate: CertificateOption = None,
    key: KeyOption = None,
    redirect_port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="A plain HTTP port that redirects to HTTPS.")
    ] = None,
    acme_directory: AcmeDirectoryOption = None,
) -> None:
    """Print the nginx.conf for a distributed portal with the current settings."""
    tls = Tls.from_options(certificate, key, acme_directory)
    print(build_nginx_config(host, port, directory, tls, redirect_port))
