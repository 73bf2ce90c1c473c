"""`modyard check`: finds, and optionally repairs, inconsistencies in a portal's data."""

from typing import Annotated

import typer

from modyard_cli.commands.options import DEFAULT_DATA, DataOption
from modyard_cli.event_loop import run_async


def check(
    data: DataOption = DEFAULT_DATA,
    quick: Annotated[bool, typer.Option("--quick", help="Compare only sizes, not hashes.")] = False,
    remove_orphans: Annotated[bool, typer.Option("--remove-orphans", help="Delete unreferenced blobs.")] = False,
    recount: Annotated[bool, typer.Option("--recount", help="Recount wrong votes, posts and wallets.")] = False,
    wait: Annotated[
        int, typer.Option(min=1, max=3600, metavar="SECONDS", help="How long a finding must last to be reported.")
    ] = 5,
) -> None:
    """Find missing, damaged and orphaned blobs, and totals that disagree. Exits with 1 if there are any."""
    from modyard_cli.check.runner import check_portal

    if not run_async(check_portal(data, quick=quick, wait=wait, remove_orphans=remove_orphans, recount=recount)):
        raise typer.Exit(1)
