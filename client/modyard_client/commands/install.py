"""`mody install`."""

from typing import Annotated

import typer

from modyard_client.commands.options import DryRun, Json, MaxPrice, Yes
from modyard_client.commands.runner import open_session
from modyard_client.game.folder import open_game
from modyard_client.install.planner import install_or_update


def install(
    context: typer.Context,
    names: Annotated[list[str], typer.Argument(metavar="NAME[@VERSION]...", help="Slugs or element ids.")],
    with_optional: Annotated[bool, typer.Option("--with-optional", help="Install every optional dependency.")] = False,
    with_: Annotated[
        list[str] | None, typer.Option("--with", metavar="NAME", help="Install this optional dependency.")
    ] = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Leave out this optional dependency.")
    ] = None,
    max_price: MaxPrice = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Install mods with all that they need."""
    with open_session(context, as_json, yes, dry_run) as session, open_game(session, writable=True) as game:
        install_or_update(game, names, max_price, optional=with_optional or with_ or False, without=without or ())
