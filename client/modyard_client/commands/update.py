"""`mody update`."""

from typing import Annotated

import typer

from modyard_client.commands.options import (
    DryRun,
    ForGame,
    GameVersion,
    Json,
    KeepExisting,
    Loader,
    MaxPrice,
    Overwrite,
    Pre,
    Prefer,
    Yes,
    build_policy,
)
from modyard_client.commands.runner import open_session
from modyard_client.game.folder import open_game
from modyard_client.game.selection import check_installed_mods_belong, select_game, select_target
from modyard_client.install.planner import install_or_update


def update(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(help="By default, every mod that mody installed.")] = None,
    for_game: ForGame = None,
    game_version: GameVersion = None,
    loader: Loader = None,
    pre: Pre = False,
    prefer: Prefer = None,
    overwrite: Overwrite = False,
    keep_existing: KeepExisting = False,
    max_price: MaxPrice = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Move mods to their default release, or as near to it as the others allow."""
    with open_session(context, as_json, yes, dry_run) as session, open_game(session, writable=True) as game:
        policy = build_policy(prefer, overwrite, keep_existing)
        select_game(game, for_game)
        check_installed_mods_belong(game)
        select_target(game, game_version, loader, pre)
        install_or_update(
            game, [], policy, max_price, upgrade=[game.find_installed(name) for name in names or game.lock.elements]
        )
