"""`mody remove`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from modyard_client.commands.options import DryRun, Json, Yes
from modyard_client.commands.runner import open_session
from modyard_client.elements.requirements import parse
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import GameFolder, open_game
from modyard_client.install.changes import apply_change, prepare_change, show_change
from modyard_client.install.conflicts import ConflictPolicy


def remove(
    context: typer.Context,
    names: Annotated[list[str], typer.Argument(metavar="NAME...")],
    unused: Annotated[bool, typer.Option("--unused", help="Also remove dependencies that nothing needs.")] = False,
    yes: Yes = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Remove mods, and put back what they covered. Files that you changed are set aside, and your own stay."""
    with open_session(context, as_json, yes, dry_run) as session, open_game(session, writable=True) as game:
        removed = {game.find_installed(name) for name in names}
        for element in sorted(removed - game.receipts.keys() - game.lock.elements.keys()):
            folder = session.configuration.element_folder(element)
            raise CommandError(ExitCode.REFUSED, f"mody did not install {element}. Delete {folder} yourself.")
        if broken := sorted(_describe_broken_dependencies(game, removed)):
            raise CommandError(ExitCode.CONFLICT, f"{'; '.join(broken)}. Remove them together, or keep both.")
        unused_ids = _find_unused(game, removed)
        removed |= unused_ids if unused else set()
        change = prepare_change(
            game,
            {element_id: locked for element_id, locked in game.lock.elements.items() if element_id not in removed},
            [],
            removed,
        )
        show_change(change)
        if unused_ids and not unused:
            session.terminal.say(f"Nothing else needs {', '.join(sorted(unused_ids))}; --unused removes such mods too.")
        apply_change(change, ConflictPolicy(), unused=[] if unused else sorted(unused_ids))


def _find_providers(game: GameFolder, requirement: str) -> set[str]:
    """Matches by name alone, because the lock file lacks the names that a later change of price gave a version."""
    names = parse(requirement).names
    return {
        element_id
        for element_id, definition in game.elements.items()
        if any(definition.has_name(name) or definition.releases[0].provides_name(name) for name in names)
    }


def _describe_broken_dependencies(game: GameFolder, removed: set[str]) -> Iterator[str]:
    remaining = [definition for element_id, definition in game.elements.items() if element_id not in removed]
    for definition in remaining:
        for text in definition.releases[0].dependencies:
            lost_providers = _find_providers(game, text) & removed
            is_lost = lost_providers and not game.lookup.is_supplied(parse(text))
            if is_lost and not any(parse(text).matches(other, other.releases[0]) for other in remaining):
                yield f"{definition.id} needs {' or '.join(sorted(lost_providers))}"


def _find_unused(game: GameFolder, removed: set[str]) -> set[str]:
    unused_ids = {element_id for element_id, locked in game.lock.elements.items() if not locked.is_wanted} - removed
    needed = list(game.elements.keys() - unused_ids - removed)
    for element in needed:
        for text in game.elements[element].releases[0].dependencies:
            providers = _find_providers(game, text) & unused_ids
            needed += providers
            unused_ids -= providers
    return unused_ids
