"""`modyard user`: accounts, from the machine that holds them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer
from filelock import FileLock, Timeout
from pydantic import ValidationError

from modyard_accounts.first_admin import link_file
from modyard_accounts.passwords import Hasher
from modyard_accounts.users import MAX_PASSWORD, NewUser, register
from modyard_chassis.settings import Settings
from modyard_cli.failure import Failure
from modyard_cli.hosting import opened_database, run
from modyard_cli.options import DEFAULT_DATA, Data
from modyard_cli.running import settings_of
from modyard_contracts.accounts import Role

app = typer.Typer(help="Manage accounts.", no_args_is_help=True)


@app.command()
def add(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The username.")],
    role: Annotated[Role, typer.Option(help="What the user may do.")] = Role.MEMBER,
    password_stdin: Annotated[
        bool, typer.Option("--password-stdin", help="Read the password from standard input instead of asking.")
    ] = False,
    data: Data = DEFAULT_DATA,
) -> None:
    """Create a user, whether or not the portal is running."""
    settings = settings_of(data)
    password = _piped_password() if password_stdin else _asked_password()
    try:
        new = NewUser(username=name, password=password)
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ").replace("String", "It").replace("Value", "It")
        raise Failure(f"That {first['loc'][0]} will not do. {reason}.") from None
    try:
        with _database_url(settings) as url:
            run(_store(settings.model_copy(update={"database_url": url}), new, role))
    except OSError as error:
        raise Failure(f"Cannot keep data in {settings.data}: {error.strerror}. Choose another folder.") from None
    print(f"Added {new.username} as {role}.")


async def _store(settings: Settings, new: NewUser, role: Role) -> None:
    password_hash = await Hasher().hash(new.password)
    async with opened_database("accounts", settings) as database, database.write() as transaction:
        await register(transaction, new.username, password_hash, role)
    if role is Role.ADMIN:
        link_file(settings).unlink(missing_ok=True)


@contextmanager
def _database_url(settings: Settings) -> Iterator[str | None]:
    """`modyard stack` has a private PostgreSQL. A user put into SQLite beside it could never sign in."""
    directory = settings.data / "postgresql"
    if settings.database_url or not (directory / "cluster").is_dir():
        yield settings.database_url
        return
    from modyard_cli.stack.postgres import Postgres  # needs POSIX, which the embedded profile does not

    postgres = Postgres(directory, settings.data / "logs" / "database.log")
    try:
        stack_lock = FileLock(settings.data / "stack.lock").acquire(timeout=0)
    except Timeout:
        try:
            postgres.port = int((directory / "cluster" / "postmaster.pid").read_text().splitlines()[3])
        except (FileNotFoundError, IndexError):
            raise Failure("The stack's database is not up yet. Try again in a moment.") from None
        yield postgres.url()
        return
    with stack_lock:
        try:
            postgres.start()
            yield postgres.url()
        finally:
            postgres.stop()


def _asked_password() -> str:
    if not sys.stdin.isatty():
        raise Failure("There is no terminal to ask for the password on. Pipe it in, and add --password-stdin.")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))


def _piped_password() -> str:
    """The line's ending, and a byte order mark, are the shell's doing. Spaces are the password's own."""
    line = sys.stdin.buffer.readline(8 * MAX_PASSWORD)
    try:
        return line.decode("utf-8-sig").removesuffix("\n").removesuffix("\r")
    except UnicodeDecodeError:
        raise Failure(f"Send the password as one line of UTF-8, of at most {MAX_PASSWORD:,} characters.") from None
