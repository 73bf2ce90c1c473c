"""`mody search`."""

from typing import Annotated

import typer

from modyard_client.commands.options import Json
from modyard_client.commands.runner import open_session


def search(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(help="Without words, the most popular mods are shown.")] = None,
    everywhere: Annotated[bool, typer.Option("--all", help="Look in summaries and descriptions too.")] = False,
    tag: Annotated[list[str] | None, typer.Option(help="Only mods with this tag.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=100)] = 20,
    page: Annotated[int, typer.Option(min=1)] = 1,
    as_json: Json = False,
) -> None:
    """Find mods on the portal."""
    with open_session(context, as_json) as session:
        query = {"q": " ".join(words or []), "tag": tag or [], "per_page": limit, "page": page}
        results = session.portal.call("GET", "mods", params=query | ({"in": "all"} if everywhere else {}))
        rows = [
            (mod["slug"], mod["default_version"] or "", mod["downloads"], mod["title"], mod["summary"][:100])
            for mod in results["items"]
        ]
        if rows:
            session.terminal.table(["name", "version", "downloads", "title", "summary"], rows)
        if results["total"] > len(rows):
            session.terminal.say(f"{len(rows)} of {results['total']:,}; --page shows others.")
        elif not rows:
            session.terminal.say("No mod matches." + ("" if everywhere else " --all looks in descriptions too."))
        session.terminal.result(results)
