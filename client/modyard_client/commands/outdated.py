"""`mody outdated`."""

from typing import Any

import typer

from modyard_client.commands.options import GameVersion, Json, Loader, Pre
from modyard_client.commands.runner import open_session
from modyard_client.game.folder import open_game
from modyard_client.game.lock_file import LockedElement
from modyard_client.game.selection import select_target
from modyard_client.install.planner import build_plan
from modyard_client.resolver.plans import Selection
from modyard_formats.versions import sort_key


def outdated(
    context: typer.Context,
    game_version: GameVersion = None,
    loader: Loader = None,
    pre: Pre = False,
    as_json: Json = False,
) -> None:
    """Show the mods that have a newer release, and how far `update` can take each."""
    with open_session(context, as_json) as session, open_game(session, writable=False) as game:
        select_target(game, game_version, loader, pre)
        locked = game.lock.elements
        selections = build_plan(game, [], list(locked), False).selections
        items = [
            item
            for selection in selections
            if selection.id in locked and (item := _describe_update(selection, locked[selection.id]))
        ]
        unchecked = sorted(locked.keys() & game.lookup.needs_login.keys())
        if items:
            session.terminal.table(
                ["element", "installed", "update to", "latest"],
                [[item[key] for key in ("id", "version", "update", "latest")] for item in items],
            )
            for item in (item for item in items if "reason" in item):
                session.terminal.say(f"{item['id']} gets {item['update']}, and not {item['latest']}: {item['reason']}")
        elif not unchecked:
            session.terminal.say("Everything is up to date.")
        session.terminal.result({"items": items, "total": len(items), "unchecked": unchecked})


def _describe_update(selection: Selection, locked: LockedElement) -> dict[str, Any] | None:
    installed, latest = (
        locked.release,
        selection.definition.find_release(selection.definition.default_version) or selection.release,
    )
    latest = (
        max(latest, selection.release, key=lambda release: sort_key(release.content_version))
        if selection.is_change and selection.passed_over
        else latest
    )
    hashes = sorted(file.sha256 for file in selection.release.files)
    has_other_files = hashes and not locked.library_zip and hashes != sorted(locked.zips)
    if selection.is_change or has_other_files or sort_key(latest.content_version) > sort_key(installed.content_version):
        return {
            "id": selection.id,
            "version": installed.version,
            "update": selection.release.version,
            "latest": latest.version,
            **({"reason": selection.passed_over} if selection.passed_over and latest is not selection.release else {}),
        }
    return None
