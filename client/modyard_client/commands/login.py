"""`mody login`."""

import getpass
import platform
import sys
from typing import Annotated, Any

import typer

from modyard_client.commands.options import Json
from modyard_client.commands.runner import open_session
from modyard_client.configuration import validate_token
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import LOGIN_HINT
from modyard_client.session import CommandSession
from modyard_client.terminal import is_interactive

_NEEDS_CODE = (
    "This account has a second factor. Add --code with a code from your authenticator app or a recovery code, "
    "or create a token in the browser and give it to --token-stdin."
)


def login(
    context: typer.Context,
    username: Annotated[str | None, typer.Argument()] = None,
    publish: Annotated[bool, typer.Option("--publish", help="Let the token publish your mods.")] = False,
    buy: Annotated[bool, typer.Option("--buy", help="Let the token spend your credits.")] = False,
    password_stdin: Annotated[bool, typer.Option("--password-stdin", help="Read the password from a pipe.")] = False,
    token_stdin: Annotated[bool, typer.Option("--token-stdin", help="Keep a token that you already have.")] = False,
    code: Annotated[str | None, typer.Option(help="A code from your authenticator app, or a recovery code.")] = None,
    browser: Annotated[bool, typer.Option("--browser", help="Sign in with a browser, and paste a token.")] = False,
    as_json: Json = False,
) -> None:
    """Get a token for the portal, and keep it on this machine. The password is not kept."""
    with open_session(context, as_json) as session:
        if session.dry_run:
            raise CommandError(ExitCode.USAGE, "`login` has no dry run.")
        portal = session.portal
        scopes = ["read", *(["publish"] if publish else []), *(["buy"] if buy else [])]
        if token_stdin:
            portal.token = validate_token(sys.stdin.readline().strip())
        elif browser:
            portal.token = _ask_for_token(session, scopes)
        elif not (username and password_stdin) and not is_interactive():
            raise CommandError(
                ExitCode.USAGE, "There is no terminal to ask on. Use `mody login NAME --password-stdin`."
            )
        else:
            request = {
                "username": username or session.terminal.ask(f"Your name on {portal.address}:"),
                "password": sys.stdin.readline().rstrip("\r\n") if password_stdin else getpass.getpass(),
                "name": f"mody on {platform.node()}"[:100],
                "scopes": scopes,
            }
            portal.token = None
            portal.token = _exchange_password(session, request, code)
        account = portal.call("GET", "account")
        session.configuration.save_token(portal.address, str(portal.token))
        scopes = sorted(account["scopes"])
        session.terminal.say(
            f"Signed in to {portal.address} as {account['username']}, with scopes: {', '.join(scopes)}."
        )
        session.terminal.result({"portal": portal.address, "username": account["username"], "scopes": scopes})


def _exchange_password(session: CommandSession, request: dict[str, Any], code: str | None) -> str:
    """On a terminal, ask for a code until one is right. The portal limits the guesses."""
    while True:
        proof = {"second_factor": {"code": code}} if code else {}
        try:
            return str(session.portal.call("POST", "tokens", json=request | proof)["token"])
        except CommandError as error:
            message = _NEEDS_CODE if error.code == "second_factor_needed" else str(error).removesuffix(LOGIN_HINT)
            if error.code not in ("second_factor_needed", "wrong_code") or not is_interactive():
                raise CommandError(error.exit_code, message, error.code) from None
            session.terminal.warn(message if code else "This account has a second factor.")
        code = session.terminal.ask("Code from your app, or a recovery code (for a passkey, just press Enter):")
        if not code:
            return _ask_for_token(session, request["scopes"])


def _ask_for_token(session: CommandSession, scopes: list[str]) -> str:
    """Passkeys and single sign-on work only in a browser."""
    page = f"{session.portal.address}/account/tokens"
    if not is_interactive():
        raise CommandError(ExitCode.USAGE, f"There is no terminal to ask on. Give --token-stdin a token from {page}")
    session.terminal.warn(f"Open {page} and create a token with these scopes: {', '.join(scopes)}.")
    return validate_token(getpass.getpass("Paste the token: ").strip())
