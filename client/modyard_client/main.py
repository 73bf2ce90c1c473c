"""The `mody` command."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from modyard_client.commands import (
    info,
    install,
    list_installed,
    login,
    outdated,
    publish,
    remove,
    search,
    sync,
    update,
)
from modyard_client.commands.options import DryRun, GlobalOptions, Json, Yes

# Typer's own tracebacks are off, because they print local variables and so could show the token.
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(search.search)
app.command()(info.info)
app.command()(install.install)
app.command()(remove.remove)
app.command("list")(list_installed.list_installed)
app.command()(outdated.outdated)
app.command()(update.update)
app.command()(sync.sync)
app.command()(login.login)
app.command()(publish.publish)


@app.callback()
def mody(
    context: typer.Context,
    portal: Annotated[str | None, typer.Option(envvar="MODY_PORTAL", metavar="URL", help="The portal.")] = None,
    game: Annotated[Path, typer.Option(metavar="DIR", help="The game's folder, if it is not this one.")] = Path(),
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Install mods from a Modyard portal with all that they need, and publish your own."""
    context.obj = GlobalOptions(portal, game, as_json, yes, dry_run)


def main() -> None:
    # A title can have characters that the encoding of a pipe on Windows cannot hold.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="mody")
