"""The options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Ask nothing. Spends no credits without --max-price.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would be done, and do none of it.")]
MaxPrice = Annotated[int | None, typer.Option(min=0, metavar="CREDITS", help="The most that may be spent.")]


@dataclass(frozen=True)
class GlobalOptions:
    """The options that come before the command's name."""

    portal: str | None
    game: Path
    as_json: bool
    yes: bool
    dry_run: bool
