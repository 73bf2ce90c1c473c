"""`mody sync`."""

from dataclasses import replace

import typer

from modyard_client.commands.options import DryRun, Json, KeepExisting, MaxPrice, Overwrite, Prefer, Yes, build_policy
from modyard_client.commands.runner import open_session
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import GameFolder, open_game
from modyard_client.game.lock_file import LOCK_FILE, LockedElement
from modyard_client.install.changes import apply_change, prepare_change, show_change
from modyard_client.install.libraries import ensure_source
from modyard_client.install.sources import is_in_place
from modyard_client.portal.downloads import cache_path


def sync(
    context: typer.Context,
    prefer: Prefer = None,
    overwrite: Overwrite = False,
    keep_existing: KeepExisting = False,
    max_price: MaxPrice = None,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Make the game's folder match mody.lock, and restore missing files. It works offline if the zips are cached."""
    with open_session(context, as_json, yes, dry_run) as session, open_game(session, writable=True) as game:
        if not (session.game / LOCK_FILE).exists():
            raise CommandError(ExitCode.NOT_FOUND, f"{session.game} has no {LOCK_FILE}. `mody install` writes one.")
        elements, cache = game.lock.elements, session.configuration.cache
        incoming = [
            ensure_source(game, locked)
            for locked in elements.values()
            if not is_in_place(game, locked, every_file=True)
        ]
        uncached = [
            locked.id for locked in incoming if not all(cache_path(cache, sha256).exists() for sha256 in locked.zips)
        ]
        game.lookup.prefetch([], fresh=uncached)
        priced = [_with_current_price(game, locked) for locked in incoming]
        change = prepare_change(
            game, elements | {locked.id: locked for locked in incoming}, priced, game.receipts.keys() - elements.keys()
        )
        show_change(change)
        apply_change(change, build_policy(prefer, overwrite, keep_existing), max_price)


def _with_current_price(game: GameFolder, locked: LockedElement) -> LockedElement:
    for definition in game.lookup.definitions(locked.id) if game.lookup.was_requested(locked.id) else ():
        if (
            definition.id == locked.id
            and (current := definition.find_release(locked.release.version))
            and current.files
        ):
            return replace(locked, release=replace(locked.release, price=current.price))
    return locked
