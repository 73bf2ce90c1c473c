"""`mody search`."""

from contextlib import suppress
from typing import Annotated

import typer

from modyard_client.commands.options import ForGame, GameVersion, Json, Loader
from modyard_client.commands.runner import open_session
from modyard_client.errors import CommandError
from modyard_client.game.lock_file import LockFile, read_lock
from modyard_client.portal.games import find_game


def search(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(help="Without words, the most popular mods are shown.")] = None,
    everywhere: Annotated[bool, typer.Option("--all", help="Look in summaries and descriptions too.")] = False,
    tag: Annotated[list[str] | None, typer.Option(help="Only mods with this tag.")] = None,
    for_game: ForGame = None,
    game_version: GameVersion = None,
    loader: Loader = None,
    limit: Annotated[int, typer.Option(min=1, max=100)] = 20,
    page: Annotated[int, typer.Option(min=1)] = 1,
    as_json: Json = False,
) -> None:
    """Find mods on the portal. In a game's folder, it finds that game's."""
    with open_session(context, as_json) as session:
        lock = LockFile(None, {})
        with suppress(CommandError):  # A damaged lock file does not prevent a search.
            lock = read_lock(session.game)
        if not session.has_portal or not lock.game.is_default:
            session.lock_file_portal = lock.portal
        game = (
            find_game(session.portal, for_game).slug if for_game else None if lock.game.is_default else lock.game.slug
        )
        filters = {"game": game, "game_version": game_version, "loader": loader, "in": everywhere and "all"}
        query = {"q": " ".join(words or []), "tag": tag or [], "per_page": limit, "page": page}
        results = session.portal.call(
            "GET",
            "mods",
            params=query | {key: value for key, value in filters.items() if value not in (None, False, "any")},
        )
        shows_games = len({mod.get("game", "default") for mod in results["items"]} | {game or "default"}) > 1
        rows = [
            (
                mod["slug"],
                mod["default_version"] or "",
                mod["downloads"],
                mod["title"],
                mod["summary"][:100],
                mod["game"] if shows_games else "",
            )
            for mod in results["items"]
        ]
        if rows:
            session.terminal.table(
                ["name", "version", "downloads", "title", "summary", "game" if shows_games else ""], rows
            )
        if results["total"] > len(rows):
            session.terminal.say(f"{len(rows)} of {results['total']:,}; --page shows others.")
        elif not rows:
            session.terminal.say("No mod matches." + ("" if everywhere else " --all looks in descriptions too."))
        session.terminal.result(results)
