"""`modyard user`: manages accounts directly in the database, without signing in."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from modyard_accounts.admin.schemas import Suspension
from modyard_accounts.cleanups.actions import clean_up_user, undo_for_user
from modyard_accounts.first_admin.setup_link import setup_link_path
from modyard_accounts.password_resets.reset_links import create_reset_link
from modyard_accounts.passwords import Hasher
from modyard_accounts.schemas import MAX_PASSWORD_LENGTH
from modyard_accounts.second_factors import changes as second_factors
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.registration import register
from modyard_accounts.users.schemas import NewUser
from modyard_chassis.settings.base import Settings
from modyard_cli.commands.options import DEFAULT_DATA, DataOption
from modyard_cli.connections import open_database
from modyard_cli.data_folder import load_portal_settings
from modyard_cli.errors import CommandError
from modyard_cli.event_loop import run_async
from modyard_contracts.accounts import Role
from modyard_contracts.audit import ActionTaken

app = typer.Typer(help="Manage accounts.", no_args_is_help=True)


@app.command()
def add(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The username.")],
    role: Annotated[Role, typer.Option(help="What the user may do.")] = Role.MEMBER,
    password_stdin: Annotated[
        bool, typer.Option("--password-stdin", help="Read the password from standard input instead of asking.")
    ] = False,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Create a user, whether or not the portal is running."""
    settings = load_portal_settings(data)
    password = _read_piped_password() if password_stdin else _prompt_for_password()
    try:
        new_user = NewUser(username=name, password=password)
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ").replace("String", "It").replace("Value", "It")
        raise CommandError(f"That {first['loc'][0]} will not do. {reason}.") from None
    try:
        run_async(_create_user(settings, new_user, role))
    except OSError as error:
        raise CommandError(f"Cannot keep data in {settings.data}: {error.strerror}. Choose another folder.") from None
    print(f"Added {new_user.username} as {role}.")


@app.command()
def reset_link(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The username.")], data: DataOption = DEFAULT_DATA
) -> None:
    """Print a link that sets a user's password once, within 24 hours. It begins with MODYARD_PUBLIC_URL."""
    run_async(_print_reset_link(_load_existing_portal(data), name))


@app.command()
def cleanup(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The username.")],
    reason: Annotated[str, typer.Option(help="Shown to the user when they try to sign in.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Undo the user's cleanup.")] = False,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Suspend a user, void their votes and hide their content, whether or not the portal is running."""
    settings = _load_existing_portal(data)
    if undo:
        run_async(_undo_cleanup(settings, name))
        return
    try:
        suspension = Suspension(reason=reason)
    except ValidationError:
        raise CommandError("Give a reason of at most 1,000 characters with --reason.") from None
    run_async(_clean_up(settings, name, suspension.reason))


@app.command()
def reset_second_factor(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The username.")], data: DataOption = DEFAULT_DATA
) -> None:
    """Remove a user's passkeys, authenticator app and recovery codes, and end their sessions."""
    run_async(_reset_second_factor(_load_existing_portal(data), name))


def _load_existing_portal(data: Path) -> Settings:
    settings = load_portal_settings(data)
    if not (settings.database_url or settings.data.is_dir()):
        raise CommandError(f"There is no portal in {settings.data}. Name its folder with --data.")
    return settings


async def _clean_up(settings: Settings, name: str, reason: str) -> None:
    async with open_database("accounts", settings) as database, database.write() as transaction:
        await clean_up_user(transaction, name, reason, None)
    print(f"Cleaned up after {name}. Add --undo to undo that.")


async def _undo_cleanup(settings: Settings, name: str) -> None:
    async with open_database("accounts", settings) as database, database.write() as transaction:
        was_in_force = await undo_for_user(transaction, name, None)
    print(f"Undid the cleanup of {name}." if was_in_force else f"There is no cleanup of {name} to undo.")


async def _reset_second_factor(settings: Settings, name: str) -> None:
    async with open_database("accounts", settings) as database, database.write() as transaction:
        user = await load_user(transaction, name, lock=True)
        await second_factors.reset(transaction, user)
        transaction.emit(ActionTaken.by(None, "user.second-factors-reset", user.username))
    print(f"{user.username} no longer has a second factor.")


async def _print_reset_link(settings: Settings, name: str) -> None:
    async with open_database("accounts", settings) as database, database.write() as transaction:
        link, _ = await create_reset_link(transaction, name, settings.public_url)
        transaction.emit(ActionTaken.by(None, "user.reset-link-created", name))
    print(link)


async def _create_user(settings: Settings, new_user: NewUser, role: Role) -> None:
    password_hash = await Hasher().hash(new_user.password)
    async with open_database("accounts", settings) as database, database.write() as transaction:
        await register(transaction, new_user.username, password_hash, role)
        transaction.emit(ActionTaken.by(None, "user.added", new_user.username, f"As {role}"))
    if role is Role.ADMIN:
        setup_link_path(settings).unlink(missing_ok=True)


def _prompt_for_password() -> str:
    if not sys.stdin.isatty():
        raise CommandError("There is no terminal to ask for the password on. Pipe it in, and add --password-stdin.")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))


def _read_piped_password() -> str:
    """Strips the line ending and a byte order mark, which the shell adds. Spaces are part of the password."""
    line = sys.stdin.buffer.readline(8 * MAX_PASSWORD_LENGTH)
    try:
        return line.decode("utf-8-sig").removesuffix("\n").removesuffix("\r")
    except UnicodeDecodeError:
        raise CommandError(
            f"Send the password as one line of UTF-8, of at most {MAX_PASSWORD_LENGTH:,} characters."
        ) from None
