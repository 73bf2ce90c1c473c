"""Opens the session for a command, and turns any error into a message and an exit code."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from modyard_client.commands.options import GlobalOptions
from modyard_client.configuration import read_configuration
from modyard_client.errors import CommandError, ExitCode
from modyard_client.resolver.lookup import CredentialsRequired
from modyard_client.resolver.plans import ResolutionError
from modyard_client.session import CommandSession
from modyard_client.terminal import Terminal
from modyard_formats.errors import FormatError
from modyard_formats.requirements import RequirementError


@contextmanager
def open_session(
    context: typer.Context, as_json: bool, yes: bool = False, dry_run: bool = False
) -> Iterator[CommandSession]:
    options: GlobalOptions = context.obj
    terminal = Terminal(as_json or options.as_json, yes or options.yes)
    try:
        game = options.game.resolve()
        session = CommandSession(read_configuration(), terminal, game, dry_run or options.dry_run, options.portal)
        context.call_on_close(session.close)
        yield session
    except BrokenPipeError:
        raise
    except (
        CommandError,
        ResolutionError,
        RequirementError,
        FormatError,
        CredentialsRequired,
        OSError,
        UnicodeError,
        KeyboardInterrupt,
    ) as error:
        command_error = _to_command_error(error)
        # The resolver's explanation has several lines. Any other error is printed as one.
        for line in (
            f"mody: {command_error}".splitlines() if isinstance(error, ResolutionError) else [f"mody: {command_error}"]
        ):
            terminal.warn(line)
        summary = {"code": command_error.code, "detail": str(command_error), "exit": command_error.exit_code}
        terminal.result({"error": summary | command_error.details})
        raise typer.Exit(command_error.exit_code) from None


def _to_command_error(error: BaseException) -> CommandError:
    if isinstance(error, CommandError):
        return error
    if isinstance(error, ResolutionError):
        return CommandError(ExitCode.NOT_FOUND if error.unknown else ExitCode.CONFLICT, str(error))
    if isinstance(error, RequirementError):
        return CommandError(ExitCode.USAGE, str(error))
    if isinstance(error, FormatError):
        return CommandError(ExitCode.BAD_BUNDLE, str(error))
    if isinstance(error, CredentialsRequired):
        return CommandError(ExitCode.CREDENTIALS, str(error), "E_CREDENTIALS_REQUIRED")
    if isinstance(error, UnicodeError):
        return CommandError(ExitCode.DISK, f"A name does not fit this system's encoding ({error}). Set PYTHONUTF8=1.")
    if not isinstance(error, OSError):
        return CommandError(ExitCode.INTERRUPTED, "Interrupted. Run it again to continue.")
    if error.errno == errno.ENOSPC:
        return CommandError(
            ExitCode.DISK, "The disk is full, so nothing was changed. Free some space and run it again."
        )
    where = f"{error.filename}: " if error.filename else ""
    return CommandError(
        ExitCode.DISK, f"{where}{error.strerror or error}. Close the game, check permissions, and try again."
    )
