"""What every command starts from, and the one place where a failure becomes a line and an exit code."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import typer

from modyard_client.configuration import Configuration, portal_address, read_configuration
from modyard_client.elements.requirements import BadRequirement
from modyard_client.errors import Exit, Failure
from modyard_client.portal.api import Portal
from modyard_client.resolver.lookup import CredentialsRequired
from modyard_client.resolver.plans import DeadEnd
from modyard_client.terminal import Terminal

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Ask nothing. Spends no credits without --max-price.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would be done, and do none of it.")]
MaxPrice = Annotated[int | None, typer.Option(min=0, metavar="CREDITS", help="The most that may be spent.")]


@dataclass(frozen=True)
class Options:
    """Those that come before the command's name."""

    portal: str | None
    game: Path
    as_json: bool
    yes: bool
    dry_run: bool


@dataclass
class Session:
    configuration: Configuration
    terminal: Terminal
    game: Path
    dry_run: bool
    named_portal: str | None
    locked_portal: str | None = None
    _portal: Portal | None = field(default=None, init=False)

    @property
    def has_portal(self) -> bool:
        return bool(self.named_portal or self.locked_portal or self.configuration.portal)

    @property
    def address(self) -> str:
        if address := self.named_portal or self.locked_portal or self.configuration.portal:
            return portal_address(address)
        raise Failure(Exit.USAGE, f"Name a portal: `mody --portal URL …`, or `portal:` in {self.configuration.file}.")

    @property
    def portal(self) -> Portal:
        if self._portal is None:
            # A lock file can come from anyone, so the portal that it names does not get MODY_TOKEN.
            chosen = bool(self.named_portal) or self.address == self.configuration.portal
            token = self.configuration.token(self.address, from_environment=chosen)
            self._portal = Portal(self.address, token, self.terminal.warn)
        return self._portal

    def close(self) -> None:
        if self._portal:
            self._portal.close()


@contextmanager
def session_of(context: typer.Context, as_json: bool, yes: bool = False, dry_run: bool = False) -> Iterator[Session]:
    options: Options = context.obj
    terminal = Terminal(as_json or options.as_json, yes or options.yes)
    try:
        game = options.game.resolve()
        session = Session(read_configuration(), terminal, game, dry_run or options.dry_run, options.portal)
        context.call_on_close(session.close)
        yield session
    except BrokenPipeError:
        raise
    except (Failure, DeadEnd, BadRequirement, CredentialsRequired, OSError, UnicodeError, KeyboardInterrupt) as error:
        failure = _as_failure(error)
        # A dead end is explained in several lines; any other failure is one.
        for line in f"mody: {failure}".splitlines() if isinstance(error, DeadEnd) else [f"mody: {failure}"]:
            terminal.warn(line)
        terminal.result({"error": {"code": failure.code, "detail": str(failure), "exit": failure.exit_code}})
        raise typer.Exit(failure.exit_code) from None


def _as_failure(error: BaseException) -> Failure:
    if isinstance(error, Failure):
        return error
    if isinstance(error, DeadEnd):
        return Failure(Exit.NOT_FOUND if error.unknown else Exit.CONFLICT, str(error))
    if isinstance(error, BadRequirement):
        return Failure(Exit.USAGE, str(error))
    if isinstance(error, CredentialsRequired):
        return Failure(Exit.CREDENTIALS, str(error), "E_CREDENTIALS_REQUIRED")
    if isinstance(error, UnicodeError):
        return Failure(Exit.DISK, f"A name does not fit this system's encoding ({error}). Set PYTHONUTF8=1.")
    if not isinstance(error, OSError):
        return Failure(Exit.INTERRUPTED, "Interrupted. Run it again to go on from here.")
    if error.errno == errno.ENOSPC:
        return Failure(Exit.DISK, "The disk is full, so nothing was changed. Make room and run it again.")
    where = f"{error.filename}: " if error.filename else ""
    return Failure(Exit.DISK, f"{where}{error.strerror or error}. Close the game, check permissions, and try again.")
