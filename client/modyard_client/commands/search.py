from typing import Annotated

import typer

from modyard_client.session import Json, session_of


def search(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(help="Without any, the most popular mods.")] = None,
    everywhere: Annotated[bool, typer.Option("--all", help="Look in summaries and descriptions too.")] = False,
    tag: Annotated[list[str] | None, typer.Option(help="Only mods with this tag.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=100)] = 20,
    page: Annotated[int, typer.Option(min=1)] = 1,
    as_json: Json = False,
) -> None:
    """Find mods on the portal."""
    with session_of(context, as_json) as session:
        query = {"q": " ".join(words or []), "tag": tag or [], "per_page": limit, "page": page}
        found = session.portal.call("GET", "mods", params=query | ({"in": "all"} if everywhere else {}))
        rows = [
            (m["slug"], m["default_version"] or "", m["downloads"], m["title"], m["summary"][:100])
            for m in found["items"]
        ]
        if rows:
            session.terminal.table(["name", "version", "downloads", "title", "summary"], rows)
        if found["total"] > len(rows):
            session.terminal.say(f"{len(rows)} of {found['total']:,}; --page shows others.")
        elif not rows:
            session.terminal.say("No mod matches." + ("" if everywhere else " --all looks in descriptions too."))
        session.terminal.result(found)
