from typing import Annotated

import typer

from modyard_client.game.folder import opened
from modyard_client.install.planner import bring
from modyard_client.session import DryRun, Json, MaxPrice, Yes, session_of


def install(
    context: typer.Context,
    names: Annotated[list[str], typer.Argument(metavar="NAME[@VERSION]...", help="Slugs or element ids.")],
    with_optional: Annotated[bool, typer.Option("--with-optional", help="Take every optional dependency.")] = False,
    with_: Annotated[list[str] | None, typer.Option("--with", metavar="NAME", help="Take this optional one.")] = None,
    without: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Drop this optional one.")] = None,
    max_price: MaxPrice = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Install mods with all that they need."""
    with session_of(context, as_json, yes, dry_run) as session, opened(session, to_change=True) as game:
        bring(game, names, max_price, optional=with_optional or with_ or False, without=without or ())
