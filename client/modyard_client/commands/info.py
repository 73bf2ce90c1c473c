"""`mody info`."""

from typing import Annotated

import typer
from rich.filesize import decimal

from modyard_client.commands.options import ForGame, Json
from modyard_client.commands.runner import open_session
from modyard_client.elements.requirements import parse_argument
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import open_game
from modyard_client.game.selection import select_game
from modyard_formats.requirements import LISTS


def info(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME[@VERSION]")],
    for_game: ForGame = None,
    as_json: Json = False,
) -> None:
    """Show a mod's releases, their prices, and what one of them needs."""
    with open_session(context, as_json) as session, open_game(session, writable=False) as game:
        select_game(game, for_game, [name])
        alternative, terminal = parse_argument(name).alternatives[0], session.terminal
        definition = game.lookup.find(alternative.name, fresh=True)
        if definition is None:
            game.check_portal_answered()
            raise CommandError(
                ExitCode.NOT_FOUND, f"No mod is called {alternative.name}. Try `mody search {alternative.name}`."
            )
        releases = [release for release in definition.releases if definition.satisfies(alternative, release)]
        if alternative.bounds and not releases:
            raise CommandError(
                ExitCode.NOT_FOUND, f"No release matches {alternative}. `mody info {alternative.name}` lists them."
            )
        if game.lookup.unreachable and session.has_portal:
            terminal.warn(f"{game.lookup.unreachable} Showing what is stored on this machine.")
        installed = game.versions.get(definition.id)
        terminal.say(
            f"{definition.title} ({definition.id})" + (f": {definition.summary}" if definition.summary else "")
        )
        if definition.deprecated:
            terminal.say(definition.describe_deprecation())
        default = definition.find_release(definition.default_version)
        native_id = default and default.native_id
        if not game.portal_game.is_default:
            terminal.say(f"Game: {game.portal_game.name}." + (f" Native id: {native_id}." if native_id else ""))
        terminal.say(
            f"Default release: {definition.default_version or 'there is none'}. Installed: {installed or 'no'}."
        )
        for release in sorted(releases, key=lambda release: release.version != definition.default_version)[:1]:
            for list_name in (list_name for list_name in LISTS if getattr(release, list_name)):
                terminal.say(f"{list_name.capitalize()} ({release.version}): {'; '.join(getattr(release, list_name))}")
        rows = [
            (
                release.version,
                decimal(sum(file.size for file in release.files)) if release.files else "local",
                "bought" if release.price and release.is_bought else release.price or "free",
                ", ".join(release.game_versions) or " or ".join(release.game_version_ranges),
                release.channel,
                ", ".join(release.loaders),
            )
            for release in releases
        ]
        loaders = "loaders" if any(release.loaders for release in releases) else ""
        terminal.table(["version", "size", "credits", "game versions", "channel", loaders], rows)
        described = [{**release.to_json(), "channel": release.channel} for release in releases]
        terminal.result({**definition.to_json(), "native_id": native_id, "releases": described, "installed": installed})
