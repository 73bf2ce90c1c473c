from collections.abc import Iterator
from typing import Annotated

import typer

from modyard_client.elements.requirements import parse
from modyard_client.errors import Exit, Failure
from modyard_client.game.folder import Game, opened
from modyard_client.install.changes import carry_out, prepare, show
from modyard_client.session import DryRun, Json, Yes, session_of


def remove(
    context: typer.Context,
    names: Annotated[list[str], typer.Argument(metavar="NAME...")],
    unused: Annotated[bool, typer.Option("--unused", help="Also remove dependencies that nothing needs.")] = False,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Remove mods. Files that you changed are set aside, and those that you added stay."""
    with session_of(context, as_json, yes, dry_run) as session, opened(session, to_change=True) as game:
        removed = {game.installed(name) for name in names}
        for element in sorted(removed - game.receipts.keys() - game.lock.elements.keys()):
            folder = session.configuration.folder_of(element)
            raise Failure(Exit.REFUSED, f"mody did not install {element}. Delete {folder} yourself.")
        if needs := sorted(_broken_needs(game, removed)):
            raise Failure(Exit.CONFLICT, f"{'; '.join(needs)}. Remove them together, or keep both.")
        spare = _unused(game, removed)
        removed |= spare if unused else set()
        change = prepare(game, {id_: one for id_, one in game.lock.elements.items() if id_ not in removed}, [], removed)
        show(change)
        if spare and not unused:
            session.terminal.say(f"Nothing else needs {', '.join(sorted(spare))}; --unused removes such mods too.")
        carry_out(change, unused=[] if unused else sorted(spare))


def _answering(game: Game, requirement: str) -> set[str]:
    """By name alone, since a lock does not know the letters that a version got later."""
    names = set(parse(requirement).names)
    return {id_ for id_, one in game.elements.items() if names & {id_, one.slug, *one.releases[0].provides}}


def _broken_needs(game: Game, removed: set[str]) -> Iterator[str]:
    staying = [found for id_, found in game.elements.items() if id_ not in removed]
    for found in staying:
        for text in found.releases[0].dependencies:
            lost = _answering(game, text) & removed
            if lost and not any(parse(text).matches(other, other.releases[0]) for other in staying):
                yield f"{found.id} needs {' or '.join(sorted(lost))}"


def _unused(game: Game, removed: set[str]) -> set[str]:
    unasked = {id_ for id_, one in game.lock.elements.items() if not one.is_wanted} - removed
    needed = list(game.elements.keys() - unasked - removed)
    for element in needed:
        for text in game.elements[element].releases[0].dependencies:
            found = _answering(game, text) & unasked
            needed += found
            unasked -= found
    return unasked
