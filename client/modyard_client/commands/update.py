from typing import Annotated

import typer

from modyard_client.game.folder import opened
from modyard_client.install.planner import bring
from modyard_client.session import DryRun, Json, MaxPrice, Yes, session_of


def update(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(help="Without any, all that mody installed.")] = None,
    max_price: MaxPrice = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Move mods to their default release, or as near to it as the others allow."""
    with session_of(context, as_json, yes, dry_run) as session, opened(session, to_change=True) as game:
        bring(game, [], max_price, upgrade=[game.installed(name) for name in names or game.lock.elements])
