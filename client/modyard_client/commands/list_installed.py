from typing import Any

import typer

from modyard_client.game.folder import Game, opened
from modyard_client.install.changes import is_in_place
from modyard_client.session import Json, session_of


def list_installed(context: typer.Context, as_json: Json = False) -> None:
    """Show what is installed in the game's folder."""
    with session_of(context, as_json) as session, opened(session, to_change=False) as game:
        items = [_item(game, element) for element in game.elements]
        rows = [
            (i["id"], i["version"], i["reason"], i["title"], "" if i["in_place"] else "needs `mody sync`")
            for i in items
        ]
        if rows:
            session.terminal.table(["element", "version", "reason", "title", ""], rows)
        else:
            session.terminal.say(f"Nothing is installed in {session.game}.")
        session.terminal.result({"items": items, "total": len(items)})


def _item(game: Game, element: str) -> dict[str, Any]:
    found, locked = game.elements[element], game.lock.elements.get(element)
    return {
        "id": element,
        "slug": found.slug,
        "title": found.title,
        "version": found.releases[0].version,
        "reason": "unlocked" if locked is None else "wanted" if locked.is_wanted else "dependency",
        "in_place": locked is None or is_in_place(game, locked, every_file=True),
    }
