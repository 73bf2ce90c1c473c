from typing import Any

import typer

from modyard_client.game.folder import opened
from modyard_client.game.lock_file import Locked
from modyard_client.install.planner import plan_for
from modyard_client.resolver.plans import Pick
from modyard_client.session import Json, session_of
from modyard_formats.versions import sort_key


def outdated(context: typer.Context, as_json: Json = False) -> None:
    """Show the mods that have a newer release, and how far `update` can take each."""
    with session_of(context, as_json) as session, opened(session, to_change=False) as game:
        locked = game.lock.elements
        picks = plan_for(game, [], list(locked), False).picks
        items = [item for pick in picks if pick.id in locked and (item := _item(pick, locked[pick.id]))]
        unchecked = sorted(locked.keys() & game.lookup.withheld.keys())
        if items:
            session.terminal.table(["element", "installed", "update to", "latest"], [item.values() for item in items])
        elif not unchecked:
            session.terminal.say("Everything is up to date.")
        session.terminal.result({"items": items, "total": len(items), "unchecked": unchecked})


def _item(pick: Pick, locked: Locked) -> dict[str, Any] | None:
    installed, latest = locked.release, pick.definition.release(pick.definition.default_version) or pick.release
    hashes = sorted(file.sha256 for file in pick.release.files)
    has_other_files = hashes and not locked.library_zip and hashes != sorted(locked.zips)
    if pick.is_change or has_other_files or sort_key(latest.content_version) > sort_key(installed.content_version):
        return {"id": pick.id, "version": installed.version, "update": pick.release.version, "latest": latest.version}
    return None
