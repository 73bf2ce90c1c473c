"""`mody list`."""

from typing import Any

import typer

from modyard_client.commands.options import Json
from modyard_client.commands.runner import open_session
from modyard_client.game.folder import GameFolder, open_game
from modyard_client.install.sources import is_in_place


def list_installed(context: typer.Context, as_json: Json = False) -> None:
    """Show what is installed in the game's folder."""
    with open_session(context, as_json) as session, open_game(session, writable=False) as game:
        items = [_describe(game, element) for element in game.elements]
        rows = [
            (
                item["id"],
                item["version"],
                item["reason"],
                item["title"],
                "" if item["in_place"] else "needs `mody sync`",
            )
            for item in items
        ]
        if rows:
            session.terminal.table(["element", "version", "reason", "title", ""], rows)
        else:
            session.terminal.say(f"Nothing is installed in {session.game}.")
        session.terminal.result({"items": items, "total": len(items)})


def _describe(game: GameFolder, element: str) -> dict[str, Any]:
    definition, locked = game.elements[element], game.lock.elements.get(element)
    return {
        "id": element,
        "slug": definition.slug,
        "title": definition.title,
        "native_id": definition.releases[0].native_id,
        "version": definition.releases[0].version,
        "reason": "unlocked" if locked is None else "wanted" if locked.is_wanted else "dependency",
        "in_place": locked is None or is_in_place(game, locked, every_file=True),
    }
