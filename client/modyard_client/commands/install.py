"""`mody install`."""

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


def install(
    context: typer.Context,
    names: Annotated[list[str], typer.Argument(metavar="NAME[@VERSION]...", help="Slugs, element ids or native ids.")],
    with_optional: Annotated[bool, typer.Option("--with-optional", help="Install every optional dependency.")] = False,
    with_: Annotated[
        list[str] | None, typer.Option("--with", metavar="NAME", help="Install this optional dependency.")
    ] = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Leave out this optional dependency.")
    ] = None,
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
    """Install mods with all that they need."""
    with open_session(context, as_json, yes, dry_run) as session, open_game(session, writable=True) as game:
        policy = build_policy(prefer, overwrite, keep_existing)
        select_game(game, for_game, names)
        check_installed_mods_belong(game)
        select_target(game, game_version, loader, pre)
        install_or_update(
            game, names, policy, max_price, optional=with_optional or with_ or False, without=without or ()
        )
