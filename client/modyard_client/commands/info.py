from typing import Annotated

import typer
from rich.filesize import decimal

from modyard_client.elements.definitions import RELATIONS
from modyard_client.elements.requirements import parse
from modyard_client.errors import Exit, Failure
from modyard_client.game.folder import opened
from modyard_client.session import Json, session_of


def info(
    context: typer.Context, name: Annotated[str, typer.Argument(metavar="NAME[@VERSION]")], as_json: Json = False
) -> None:
    """Show a mod's releases, their prices, and what one of them needs."""
    with session_of(context, as_json) as session, opened(session, to_change=False) as game:
        term, terminal = parse(name).terms[0], session.terminal
        found = game.lookup.find(term.name, fresh=True)
        if found is None:
            game.check_portal_answered()
            raise Failure(Exit.NOT_FOUND, f"No mod is called {term.name}. Try `mody search {term.name}`.")
        releases = [release for release in found.releases if term.matches(found, release)]
        if term.bounds and not releases:
            raise Failure(Exit.NOT_FOUND, f"No release matches {term}. `mody info {term.name}` lists them.")
        if game.lookup.unreachable and session.has_portal:
            terminal.warn(f"{game.lookup.unreachable} This is what this machine knows.")
        installed = game.versions.get(found.id)
        terminal.say(f"{found.title} ({found.id})" + (f": {found.summary}" if found.summary else ""))
        terminal.say(f"Default release: {found.default_version or 'there is none'}. Installed: {installed or 'no'}.")
        for release in sorted(releases, key=lambda release: release.version != found.default_version)[:1]:
            for relation in (relation for relation in RELATIONS if getattr(release, relation)):
                terminal.say(f"{relation.capitalize()} ({release.version}): {'; '.join(getattr(release, relation))}")
        rows = [
            (
                release.version,
                decimal(sum(file.size for file in release.files)) if release.files else "local",
                "bought" if release.price and release.is_bought else release.price or "free",
                ", ".join(release.game_versions),
            )
            for release in releases
        ]
        terminal.table(["version", "size", "credits", "game versions"], rows)
        terminal.result({**found.to_json(), "releases": [one.to_json() for one in releases], "installed": installed})
