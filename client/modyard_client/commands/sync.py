from dataclasses import replace

import typer

from modyard_client.errors import Exit, Failure
from modyard_client.game.folder import Game, opened
from modyard_client.game.lock_file import LOCK_FILE, Locked
from modyard_client.install.changes import carry_out, is_in_place, prepare, show
from modyard_client.install.libraries import with_source
from modyard_client.portal.downloads import cache_path
from modyard_client.session import DryRun, Json, MaxPrice, Yes, session_of


def sync(
    context: typer.Context, max_price: MaxPrice = None, yes: Yes = False, dry_run: DryRun = False, as_json: Json = False
) -> None:
    """Make the game's folder match mody.lock, and put back missing files. What is cached needs no portal."""
    with session_of(context, as_json, yes, dry_run) as session, opened(session, to_change=True) as game:
        if not (session.game / LOCK_FILE).exists():
            raise Failure(Exit.NOT_FOUND, f"{session.game} has no {LOCK_FILE}. `mody install` writes one.")
        locked, cache = game.lock.elements, session.configuration.cache
        arriving = [with_source(game, one) for one in locked.values() if not is_in_place(game, one, every_file=True)]
        uncached = [one.id for one in arriving if not all(cache_path(cache, sha256).exists() for sha256 in one.zips)]
        game.lookup.gather([], fresh=uncached)
        priced = [_at_todays_price(game, one) for one in arriving]
        change = prepare(game, locked | {one.id: one for one in arriving}, priced, game.receipts.keys() - locked.keys())
        show(change)
        carry_out(change, max_price)


def _at_todays_price(game: Game, one: Locked) -> Locked:
    for found in game.lookup.known(one.id) if game.lookup.was_asked(one.id) else ():
        if found.id == one.id and (today := found.release(one.release.version)) and today.files:
            return replace(one, release=replace(one.release, price=today.price))
    return one
