"""The options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from modyard_client.errors import CommandError, ExitCode
from modyard_client.install.conflicts import ConflictPolicy

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Ask nothing. Spends no credits without --max-price.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would be done, and do none of it.")]
MaxPrice = Annotated[int | None, typer.Option(min=0, metavar="CREDITS", help="The most that may be spent.")]
ForGame = Annotated[str | None, typer.Option("--for", metavar="GAME", help="One of the portal's games.")]
GameVersion = Annotated[
    str | None, typer.Option(metavar="VERSION", help="Take only releases for this version of the game, or `any`.")
]
Loader = Annotated[str | None, typer.Option(metavar="NAME", help="Take only releases for this loader, or `any`.")]
Pre = Annotated[bool, typer.Option("--pre", help="Allow beta and alpha releases.")]
Prefer = Annotated[list[str] | None, typer.Option(metavar="MOD", help="Where files conflict, use this mod's.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Where files conflict, use the new one.")]
KeepExisting = Annotated[
    bool, typer.Option("--keep-existing", help="Where files conflict, keep the one that is there.")
]


def build_policy(prefer: list[str] | None, overwrite: bool, keep_existing: bool) -> ConflictPolicy:
    if overwrite and keep_existing:
        raise CommandError(ExitCode.USAGE, "Give either --overwrite or --keep-existing, not both.")
    return ConflictPolicy(prefer or (), overwrite, keep_existing)


@dataclass(frozen=True)
class GlobalOptions:
    """The options that come before the command's name."""

    portal: str | None
    game: Path
    as_json: bool
    yes: bool
    dry_run: bool
