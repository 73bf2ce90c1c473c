"""`mody login`."""

import getpass
import platform
import sys
from typing import Annotated

import typer

from modyard_client.commands.options import Json
from modyard_client.commands.runner import open_session
from modyard_client.configuration import validate_token
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import LOGIN_HINT
from modyard_client.terminal import is_interactive


def login(
    context: typer.Context,
    username: Annotated[str | None, typer.Argument()] = None,
    publish: Annotated[bool, typer.Option("--publish", help="Let the token publish your mods.")] = False,
    buy: Annotated[bool, typer.Option("--buy", help="Let the token spend your credits.")] = False,
    password_stdin: Annotated[bool, typer.Option("--password-stdin", help="Read the password from a pipe.")] = False,
    token_stdin: Annotated[bool, typer.Option("--token-stdin", help="Keep a token that you already have.")] = False,
    as_json: Json = False,
) -> None:
    """Get a token for the portal, and keep it on this machine. The password is not kept."""
    with open_session(context, as_json) as session:
        if session.dry_run:
            raise CommandError(ExitCode.USAGE, "`login` has no dry run.")
        portal = session.portal
        if token_stdin:
            portal.token = validate_token(sys.stdin.readline().strip())
        elif not (username and password_stdin) and not is_interactive():
            raise CommandError(
                ExitCode.USAGE, "There is no terminal to ask on. Use `mody login NAME --password-stdin`."
            )
        else:
            request = {
                "username": username or session.terminal.ask(f"Your name on {portal.address}:"),
                "password": sys.stdin.readline().rstrip("\r\n") if password_stdin else getpass.getpass(),
                "name": f"mody on {platform.node()}"[:100],
                "scopes": ["read", *(["publish"] if publish else []), *(["buy"] if buy else [])],
            }
            portal.token = None
            try:
                portal.token = portal.call("POST", "tokens", json=request)["token"]
            except CommandError as error:
                raise CommandError(error.exit_code, str(error).removesuffix(LOGIN_HINT), error.code) from None
        account = portal.call("GET", "account")
        session.configuration.save_token(portal.address, str(portal.token))
        scopes = sorted(account["scopes"])
        session.terminal.say(
            f"Signed in to {portal.address} as {account['username']}, with scopes: {', '.join(scopes)}."
        )
        session.terminal.result({"portal": portal.address, "username": account["username"], "scopes": scopes})
