"""The commands."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from modyard_chassis.problems import Problem
from modyard_chassis.settings.base import SettingError
from modyard_chassis.settings.tls import Tls
from modyard_cli.commands import dead_letters, events, node, user
from modyard_cli.commands.options import DEFAULT_DATA, AcmeDirectory, Certificate, Data, Host, Key, Port
from modyard_cli.commands.rebuild import rebuild
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_async, run_until_stopped
from modyard_cli.hosting import distributed, preflight
from modyard_cli.hosting.embedded import run_embedded
from modyard_cli.stack.ports import LOOPBACK
from modyard_contracts.services import SERVICES

app = typer.Typer(
    help="Modyard, a mod portal that you run yourself.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(user.app, name="user")
app.add_typer(node.app, name="node")
app.add_typer(events.app, name="events")
app.add_typer(dead_letters.app, name="dead-letters")
app.command()(rebuild)


@app.command()
def run(
    data: Data = DEFAULT_DATA,
    port: Port = 8000,
    host: Host = LOOPBACK,
    internal_port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="A fixed loopback port for /SERVICE/metrics.")
    ] = 0,
) -> None:
    """Run the whole portal in this process, with nothing else to set up."""
    run_until_stopped(run_embedded(data, host, port, internal_port))


@app.command()
def demo(data: Data = DEFAULT_DATA) -> None:
    """Add a few generated sample mods, whether or not the portal is running."""
    from modyard_cli.demo.publisher import add_samples  # a service on its own should not load the others

    added = run_async(add_samples(data))
    print(f"Added {added} sample mods." if added else "The sample mods are there already.")


@app.command()
def check(
    data: Data = DEFAULT_DATA,
    quick: Annotated[bool, typer.Option("--quick", help="Compare sizes, and hash nothing.")] = False,
    remove_orphans: Annotated[bool, typer.Option("--remove-orphans", help="Delete what belongs to nothing.")] = False,
    recount: Annotated[bool, typer.Option("--recount", help="Count wrong votes, posts and wallets again.")] = False,
    wait: Annotated[
        int, typer.Option(min=1, max=3600, metavar="SECONDS", help="How long work in flight has to explain a finding.")
    ] = 5,
) -> None:
    """Find missing, damaged and orphaned blobs, and totals that disagree. Exits with 1 if there are any."""
    from modyard_cli.check.portal import check_portal

    if not run_async(check_portal(data, quick=quick, wait=wait, remove_orphans=remove_orphans, recount=recount)):
        raise typer.Exit(1)


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The backup to write, such as portal.zip.")],
    data: Data = DEFAULT_DATA,
    replace: Annotated[bool, typer.Option("--replace", help="Replace FILE, once the new one is whole.")] = False,
    wait: Annotated[
        int, typer.Option(min=1, max=3600, metavar="SECONDS", help="How long events in flight have to be dealt with.")
    ] = 60,
) -> None:
    """Write every database and file of a portal to one file, whether or not the portal is running."""
    from modyard_cli.backup import operations

    operations.back_up(file, data, replace=replace, patience=wait)


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup of either profile.")],
    data: Data = DEFAULT_DATA,
    stack: Annotated[bool, typer.Option("--stack", help="Make a folder for `modyard stack`.")] = False,
    verify_only: Annotated[bool, typer.Option("--verify-only", help="Check FILE, and restore nothing.")] = False,
) -> None:
    """Verify a backup, and make a portal of it in an empty folder, database and bucket."""
    from modyard_cli.backup import operations

    operations.run_restore(file, data, stack=stack, verify_only=verify_only)


@app.command()
def stack(
    data: Data = Path("data-stack"),
    port: Port = 8000,
    replicas: Annotated[int, typer.Option(min=1, max=6, metavar="N", help="Processes for each service.")] = 1,
) -> None:
    """Run the distributed portal on this machine, with its own RabbitMQ, PostgreSQL and nginx."""
    from modyard_cli.stack.runner import run_stack  # needs POSIX, which `run` does not

    run_stack(data, port, replicas)


@app.command()
def serve(service: Annotated[str, typer.Argument(help=", ".join(SERVICES))], port: Port, host: Host = LOOPBACK) -> None:
    """Run one service of a distributed portal."""
    run_until_stopped(distributed.serve(service, host, port))


@app.command()
def nginx_config(
    directory: Annotated[Path, typer.Option(metavar="DIR", help="For nginx's pid file, logs and temporary files.")],
    port: Port = 8000,
    host: Host = LOOPBACK,
    certificate: Certificate = None,
    key: Key = None,
    redirect_port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="A plain HTTP port that leads to HTTPS.")
    ] = None,
    acme_directory: AcmeDirectory = None,
) -> None:
    """Print the nginx.conf for a distributed portal with the present settings."""
    tls = Tls.from_options(certificate, key, acme_directory)
    print(distributed.nginx_configuration(host, port, directory, tls, redirect_port))


def main() -> None:
    try:
        preflight.check_setting_names()
        app(prog_name="modyard")
    except (CommandError, SettingError, Problem) as error:
        sys.exit(str(error))
    except (PermissionError, FileExistsError, IsADirectoryError, NotADirectoryError) as error:
        if error.filename is None:
            raise
        sys.exit(f"Cannot use {error.filename}: {error.strerror}. This user must own all that is in MODYARD_DATA.")
